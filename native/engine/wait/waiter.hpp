#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>

#include "../budget.hpp"
#include "../call.hpp"

namespace vmodkit::engine {

// A call from its first fetch or its first pause on. It holds the call to the limits on waiting.
class Waiter final : public CallPart {
 public:
  using Clock = std::chrono::steady_clock;
  using Milliseconds = std::chrono::milliseconds;

  // Throws if the call may not wait here, or if other calls have used the limits up.
  static Waiter& of(Call& call);
  explicit Waiter(Call& call);

  Milliseconds time_left() const noexcept;
  // For what the call holds while it waits, besides its engine.
  Budget& memory() noexcept { return memory_; }
  [[noreturn]] static void refuse_memory();

  // Calls `step` until that returns true, or until `longest` has passed. Each step may block for
  // the time that it is given. Meanwhile other calls can use the call's place in the pool.
  // What this throws must fail the call.
  void wait(Milliseconds longest, const std::function<bool(Milliseconds)>& step);

 private:
  void charge_engine();

  Call& call_;
  const Clock::time_point deadline_;
  // vcl_init and timers have their own, so that requests cannot keep them from fetching.
  Budget own_memory_;
  Budget& memory_;
  Charge place_, engine_;

 public:
  // The call's fetches. They are charged to memory(), and so come last.
  std::unique_ptr<CallPart> transfers;
};

// A time from JavaScript. Infinity becomes a long time.
Waiter::Milliseconds milliseconds_in(const NativeCall& native, std::size_t at);

}  // namespace vmodkit::engine
