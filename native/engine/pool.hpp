#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <list>
#include <memory>
#include <mutex>
#include <vector>

#include "engine.hpp"

namespace vmodkit::engine {

// A place for an engine. It is empty until a call needs it, and only its borrower touches it.
struct Slot {
  bool take() noexcept { return !is_busy.load() && !is_busy.exchange(true); }

  std::atomic<bool> is_busy{false};
  std::unique_ptr<Engine> engine;
  // The processor time of the present call, as far as it has been measured. Any thread may read it.
  std::atomic<std::chrono::nanoseconds> used{};
  // Keeps each processor's slot in a cache line of its own.
  char padding[104];
};

// A fixed number of places for engines, which threads borrow for one call.
//
// Calls that loop could hold all places until the waiting calls fail. So a call that has waited
// long enough stops the call that has used the most processor time. In a burst of honest long
// calls, that would fail calls for nothing. So the wait depends on two signs of a loop: that a call
// has lately run out of time, and that the call to stop takes much longer than any that has lately
// succeeded.
class Pool {
 public:
  // A size of 0 is four for each processor, and at least eight.
  Pool(std::size_t size, std::chrono::milliseconds most_wait);

  // Null if no place became free in time.
  Slot* borrow();
  // Whether the call in this place, which has used so much processor time, must stop now.
  bool must_make_way(Slot& slot, std::chrono::nanoseconds used) noexcept;
  void note_outcome(const Slot& slot, js_outcome outcome) noexcept;
  void give_back(Slot& slot) noexcept;

  // Calls visit(Slot&) for each place that is free, and holds that place meanwhile.
  template <class Visit>
  void for_each_free(Visit visit) {
    for (Slot& slot : slots_) {
      if (!slot.take()) continue;
      visit(slot);
      give_back(slot);
    }
  }
  std::size_t size() const noexcept { return slots_.size(); }

 private:
  using Clock = std::chrono::steady_clock;

  struct Waiter {
    Clock::time_point since;
    std::condition_variable woken;
    Slot* given = nullptr;
  };

  Slot* find_free() noexcept;
  Slot* wait_for_slot();
  std::chrono::milliseconds patience_with(std::chrono::nanoseconds used,
                                          Clock::time_point now) const noexcept;

  const std::size_t processors_;
  const std::chrono::milliseconds most_wait_;
  std::vector<Slot> slots_;
  std::atomic<std::size_t> waiter_count_{0};
  // It guards the members below.
  std::mutex mutex_;
  std::list<Waiter> waiters_;
  Clock::time_point loops_expected_until_, long_success_at_;
  std::chrono::nanoseconds long_success_{};
};

}  // namespace vmodkit::engine
