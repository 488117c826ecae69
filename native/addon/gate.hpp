#pragma once

namespace addon {

// Lets the JavaScript body of a SUB call back into the module. Each VCL has one among its extras.
struct Gate {
  // The flag that refuses a call into the module while another is under way.
  bool* busy = nullptr;
  // While a SUB runs, nothing may end the tasks or the VCL that its caller stands on.
  int running_subs = 0;
};

}  // namespace addon
