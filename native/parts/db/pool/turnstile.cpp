#include "turnstile.hpp"

#include <algorithm>

namespace db {
namespace {

// A line up to this length always grows. The other is a quarter of varnishd's default threads.
constexpr std::size_t short_line = 256;
constexpr std::size_t longest_line = 2500;
// The least time from which the line's pace is judged.
constexpr Clock::duration settling_time = std::chrono::milliseconds(250);

}  // namespace

Turnstile::Pass Turnstile::try_enter() noexcept {
  const std::lock_guard lock(mutex_);
  if (free_ == 0) return Pass();
  --free_;
  return Pass(this);
}

bool Turnstile::is_hopeless(Deadline deadline) const noexcept {
  if (waiters_.size() < short_line) return false;
  const Deadline now = Clock::now();
  const Waiter& first = *waiters_.front();
  if (waiters_.size() >= longest_line) return true;
  if (now - first.since < settling_time) return false;
  const auto moved = static_cast<Clock::rep>(admitted_ - first.admitted_before + places_);
  return (now - first.since) / moved * static_cast<Clock::rep>(waiters_.size()) > deadline - now;
}

Turnstile::Pass Turnstile::enter(Deadline deadline) {
  std::unique_lock lock(mutex_);
  if (free_ > 0) {
    --free_;
    return Pass(this);
  }
  if (is_hopeless(deadline)) return Pass();
  Waiter waiter{Clock::now(), admitted_, {}};
  const auto place = waiters_.insert(waiters_.end(), &waiter);
  if (!waiter.wake.wait_until(lock, deadline, [&] { return waiter.state != State::waiting; })) {
    waiters_.erase(place);
  }
  return Pass(waiter.state == State::admitted ? this : nullptr);
}

void Turnstile::wake_first(State state) noexcept {
  waiters_.front()->state = state;
  waiters_.front()->wake.notify_one();
  waiters_.pop_front();
}

void Turnstile::dismiss_waiters() noexcept {
  const std::lock_guard lock(mutex_);
  while (!waiters_.empty()) wake_first(State::dismissed);
}

void Turnstile::leave() noexcept {
  const std::lock_guard lock(mutex_);
  if (waiters_.empty()) {
    ++free_;
    return;
  }
  // The place is handed over, never freed, so no newcomer can take it first.
  ++admitted_;
  wake_first(State::admitted);
}

}  // namespace db
