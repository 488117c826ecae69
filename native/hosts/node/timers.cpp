// host/timers.h on Node. Real time fires no timer: only a test does, by moving the clock.
#include "timers.hpp"

#include <algorithm>

namespace host {
namespace {

using std::chrono::microseconds;

struct Timer {
  microseconds period;
  microseconds due;  // as a value of Vcl::clock_lead
  vmk_timer_run* run;
  void* work;
};

using Timers = std::vector<Timer>;

// Among timers that are due together, the oldest is first.
Timer* next_due(Vcl& vcl, microseconds until) {
  Timers& timers = vcl.extras.get<Timers>();
  const auto next = std::ranges::min_element(timers, {}, &Timer::due);
  return next != timers.end() && next->due <= until ? &*next : nullptr;
}

void run_once(Vcl& vcl, const Timer& timer) {
  static constexpr bool stop = false;
  Task task(vcl, default_workspace);
  task.subroutine = VMK_SUB_NONE;
  task.is_background = true;
  timer.run(&task, timer.work, &stop);
}

}  // namespace

void advance_clock(Vcl& vcl, microseconds span) {
  const microseconds until = vcl.clock_lead + span;
  while (Timer* const timer = vcl.is_warm() ? next_due(vcl, until) : nullptr) {
    vcl.clock_lead = std::max(vcl.clock_lead, timer->due);
    timer->due = vcl.clock_lead + timer->period;
    run_once(vcl, *timer);
  }
  vcl.clock_lead = until;
}

}  // namespace host

bool vmk_timer_add(vmk_ctx* task, double seconds, vmk_timer_run* run, void* work) noexcept {
  using namespace std::chrono;
  const auto period = round<microseconds>(duration<double>(seconds));
  task->vcl.extras.get<host::Timers>().push_back(
      {period, task->vcl.clock_lead + period, run, work});
  return true;
}

bool vmk_in_background(vmk_ctx* task) noexcept { return task->is_background; }
