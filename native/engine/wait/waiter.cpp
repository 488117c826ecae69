#include "waiter.hpp"

#include <algorithm>
#include <cmath>
#include <thread>

#include "../engine.hpp"

namespace vmodkit::engine {
namespace {

// For an engine's tables, its stack, and the kernel's records of its mappings.
constexpr std::size_t engine_overhead = 128 * 1024;
// A timer's run notices within this time that its VCL has gone cold.
constexpr Waiter::Milliseconds longest_step{100};

// VCL state: the limits that all waiting requests share.
struct WaitingRoom {
  Budget places{static_cast<std::size_t>(this_module.limits.waiting_calls), Count::waiting_calls};
  Budget memory{static_cast<std::size_t>(this_module.limits.waiting_megabytes) << 20,
                Count::waiting_bytes};
};

Waiter::Clock::time_point deadline_of(const Context& ctx) noexcept {
  const double wanted = static_cast<double>(this_module.limits.total_wait_milliseconds) / 1000;
  const std::chrono::duration<double> allowed(ctx.wait_limit({wanted}).seconds);
  return Waiter::Clock::now() + std::chrono::ceil<Waiter::Milliseconds>(allowed);
}

// (milliseconds)
void sleep(NativeCall& native) {
  Waiter& waiter = Waiter::of(native.call());
  const Waiter::Milliseconds time = milliseconds_in(native, 0);
  if (time > waiter.time_left()) {
    counter(Count::wait_refusals).add();
    throw Error("the call would wait for longer than it may (limits.totalWaitMilliseconds, and ",
                "20 s for a load)");
  }
  waiter.wait(time,
              [](Waiter::Milliseconds step) { return std::this_thread::sleep_for(step), false; });
}

void keeps_changes(NativeCall& native) { native.return_number(native.call().keeps_changes()); }

void is_constructor(NativeCall& native) { native.return_number(bool(native.call().object_name)); }

}  // namespace

Waiter& Waiter::of(Call& call) {
  if (!call.waiter) call.waiter = std::make_unique<Waiter>(call);
  return static_cast<Waiter&>(*call.waiter);
}

Waiter::Waiter(Call& call)
    : call_(call),
      deadline_(deadline_of(call.ctx)),
      own_memory_(this_module.limits.waiting_megabytes << 20, Count::waiting_bytes),
      memory_(call.keeps_changes() ? own_memory_ : call.ctx.vcl<WaitingRoom>().memory),
      place_(call.ctx.vcl<WaitingRoom>().places),
      engine_(memory_) {
  if (call.keeps_changes()) return;
  // These run on varnishd's CLI thread.
  if (call.ctx.subroutine() == Subroutine::none || call.ctx.subroutine() == Subroutine::fini)
    throw Error("only vcl_init, the load event, timers and requests can wait");
  if (!place_.set(1)) {
    counter(Count::wait_refusals).add();
    throw Error(this_module.limits.waiting_calls,
                " calls are waiting already (limits.waitingCalls)");
  }
  charge_engine();
}

void Waiter::refuse_memory() {
  counter(Count::wait_refusals).add();
  throw Error("the waiting calls would need more than ", this_module.limits.waiting_megabytes,
              " MB (limits.waitingMegabytes)");
}

void Waiter::charge_engine() {
  if (call_.keeps_changes()) return;
  if (!engine_.set(engine_overhead + js_engine_own_bytes(call_.engine().raw()))) refuse_memory();
}

Waiter::Milliseconds Waiter::time_left() const noexcept {
  return std::chrono::floor<Milliseconds>(deadline_ - Clock::now());
}

void Waiter::wait(Milliseconds longest, const std::function<bool(Milliseconds)>& step) {
  charge_engine();
  const Clock::time_point end = Clock::now() + longest;
  js_engine* const engine = call_.engine().raw();
  js_engine_begin_wait(engine);
  const std::unique_ptr<js_engine, decltype(&js_engine_end_wait)> ender(engine, js_engine_end_wait);
  call_.leave_pool();
  for (Milliseconds left = longest; left.count() > 0;) {
    if (call_.stop && call_.stop->requested()) throw Error("the VCL has gone cold");
    if (step(call_.stop ? std::min(left, longest_step) : left)) break;
    left = std::chrono::ceil<Milliseconds>(end - Clock::now());
  }
  call_.rejoin_pool();
}

Waiter::Milliseconds milliseconds_in(const NativeCall& native, std::size_t at) {
  const double time = std::ceil(native.number(at));
  return Waiter::Milliseconds(static_cast<std::int64_t>(time > 0 ? std::min(time, 2e9) : 0));
}

std::span<const Native> wait_natives() noexcept {
  static constexpr Native natives[] = {{"wait.sleep", sleep},
                                       {"wait.keepsChanges", keeps_changes},
                                       {"wait.isConstructor", is_constructor}};
  return natives;
}

}  // namespace vmodkit::engine
