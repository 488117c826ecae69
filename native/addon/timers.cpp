// The clock of background work, as JavaScript sees it.
#include "../hosts/node/timers.hpp"

#include "controls.hpp"

namespace addon {
namespace {

// (name, microseconds)
Napi::Value advance_clock(const Napi::CallbackInfo& info, host::Vcl& vcl) {
  using std::chrono::microseconds;
  const microseconds span(info[1].As<Napi::Number>().Int64Value());
  if (span > std::chrono::years(1000) - vcl.clock_lead) {
    throw Napi::RangeError::New(info.Env(), "the clock cannot be more than 1000 years ahead");
  }
  host::advance_clock(vcl, span);
  return {};
}

constexpr Control timer_table[] = {{"advanceClock", advance_clock}};

}  // namespace

std::span<const Control> timers_controls() { return timer_table; }

}  // namespace addon
