#include "pool.hpp"

#include <sched.h>

#include <algorithm>

namespace vmodkit::engine {
namespace {

// A thread that is running takes a free place before one that sleeps, which saves a switch of
// threads for each call. After this time the sleeper goes first, so that none waits for ever.
constexpr std::chrono::milliseconds longest_unfair_wait{20};

// A call that has used less is never stopped early.
constexpr std::chrono::nanoseconds least_to_stop = std::chrono::milliseconds(2);
// The pool remembers for so long that a call has run out of time, or that a long call has
// succeeded.
constexpr std::chrono::seconds memory_time{10};
constexpr std::chrono::milliseconds shortest_patience{5};

std::size_t count_processors() noexcept {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) != 0) return CPU_SETSIZE;
  return std::max(1, CPU_COUNT(&allowed));
}

}  // namespace

Pool::Pool(std::size_t size, std::chrono::milliseconds most_wait)
    : processors_(count_processors()),
      most_wait_(most_wait),
      slots_(size > 0 ? size : std::max<std::size_t>(8, 4 * processors_)) {}

// Each processor has a place of its own, so that an engine stays in one processor's cache. The
// others are searched from the first, so that few engines are ever made.
Slot* Pool::find_free() noexcept {
  const auto processor = static_cast<unsigned>(sched_getcpu());
  Slot& own = slots_[processor % static_cast<unsigned>(std::min(processors_, slots_.size()))];
  if (own.take()) return &own;
  for (Slot& slot : slots_) {
    if (slot.take()) return &slot;
  }
  return nullptr;
}

Slot* Pool::borrow() {
  Slot* const slot = find_free();
  return slot || most_wait_.count() == 0 ? slot : wait_for_slot();
}

Slot* Pool::wait_for_slot() {
  std::unique_lock lock(mutex_);
  const auto me = waiters_.emplace(waiters_.end());
  me->since = Clock::now();
  ++waiter_count_;
  me->woken.wait_until(lock, me->since + most_wait_,
                       [&] { return me->given || (me->given = find_free()); });
  Slot* const slot = me->given;
  waiters_.erase(me);
  --waiter_count_;
  // More places may have become free while this thread was waking.
  if (!waiters_.empty()) waiters_.front().woken.notify_one();
  return slot;
}

std::chrono::milliseconds Pool::patience_with(std::chrono::nanoseconds used,
                                              Clock::time_point now) const noexcept {
  const bool is_unusual = now > long_success_at_ + 2 * memory_time || used > long_success_ * 3 / 2;
  const bool are_loops_about = now < loops_expected_until_;
  if (is_unusual && are_loops_about) return std::min(shortest_patience, most_wait_ / 2);
  return is_unusual || are_loops_about ? most_wait_ / 2 : most_wait_ * 9 / 10;
}

bool Pool::must_make_way(Slot& slot, std::chrono::nanoseconds used) noexcept {
  slot.used.store(used, std::memory_order_relaxed);
  if (used < least_to_stop || waiter_count_.load() == 0) return false;
  const auto longer = std::count_if(slots_.begin(), slots_.end(), [&](const Slot& other) {
    return other.used.load(std::memory_order_relaxed) > used;
  });

  const std::lock_guard lock(mutex_);
  const Clock::time_point now = Clock::now();
  const auto patience = patience_with(used, now);
  // Each call that has waited too long stops one call, and the longest calls go first.
  std::ptrdiff_t overdue = 0;
  for (const Waiter& waiter : waiters_) {
    if (now - waiter.since < patience) break;
    if (!waiter.given && ++overdue > longer) return true;
  }
  return false;
}

void Pool::note_outcome(const Slot& slot, js_outcome outcome) noexcept {
  const std::chrono::nanoseconds used = slot.used.load(std::memory_order_relaxed);
  if (outcome != JS_OUT_OF_TIME && (outcome != JS_RETURNED || used < least_to_stop / 2)) return;
  const std::lock_guard lock(mutex_);
  const Clock::time_point now = Clock::now();
  if (outcome == JS_OUT_OF_TIME) {
    loops_expected_until_ = now + memory_time;
  } else if (used > long_success_ || now > long_success_at_ + memory_time) {
    long_success_ = used;
    long_success_at_ = now;
  }
}

void Pool::give_back(Slot& slot) noexcept {
  slot.used.store({}, std::memory_order_relaxed);
  slot.is_busy.store(false);
  if (waiter_count_.load() == 0) [[likely]]
    return;
  const std::lock_guard lock(mutex_);
  const auto first = std::find_if(waiters_.begin(), waiters_.end(),
                                  [](const Waiter& waiter) { return !waiter.given; });
  if (first == waiters_.end()) return;
  if (Clock::now() - first->since > longest_unfair_wait && slot.take()) first->given = &slot;
  first->woken.notify_one();
}

}  // namespace vmodkit::engine
