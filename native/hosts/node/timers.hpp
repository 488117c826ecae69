#pragma once

#include <chrono>

#include "vcl.hpp"

namespace host {

// Moves the VCL's clock forward. Each timer that comes due on the way runs, on this thread.
void advance_clock(Vcl& vcl, std::chrono::microseconds span);

}  // namespace host
