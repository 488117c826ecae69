// The clock of background work, as JavaScript sees it.
#include "../hosts/node/timers.hpp"

#include "controls.hpp"
#include "runs.hpp"

namespace addon {
namespace {

// (name, microseconds)
Napi::Value advance_clock(const Napi::CallbackInfo& info, host::Vcl& vcl) {
  using std::chrono::microseconds;
  const microseconds span(info[1].As<Napi::Number>().Int64Value());
  if (span > std::chrono::years(1000) - vcl.clock_lead) {
    throw Napi::RangeError::New(info.Env(), "the clock cannot be more than 1000 years ahead");
  }
  const auto advance = [&vcl, span] { host::advance_clock(vcl, span); };
  return Runs::start(info.Env(), vcl, nullptr, advance, no_result);
}

constexpr Control timer_table[] = {{"advanceClock", advance_clock}};

}  // namespace

std::span<const Control> timers_controls() { return timer_table; }

}  // namespace addon
