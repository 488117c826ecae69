#include "turnstile.hpp"

#include <algorithm>

namespace db {
namespace {

// A line up to this length always grows. The other is a quarter of varnishd's default threads.
constexpr std::size_t short_line = 256;
constexpr std::size_t longest_line = 2500;
// The least time from which the line's pace is judged.
constexpr Clock::duration settling_time = std::chrono::milliseconds(250);
// Until the first in line has waited this long, a newcomer may take a place that it has not yet
// woken up to take. Handing every place over would make each thread sleep once per statement.
constexpr Clock::duration overtaking_time = std::chrono::milliseconds(10);

}  // namespace

Turnstile::Pass Turnstile::try_enter() noexcept {
  const std::lock_guard lock(mutex_);
  if (free_ == 0) return Pass();
  --free_;
  return Pass(this);
}

bool Turnstile::is_hopeless(Deadline deadline) const noexcept {
  if (waiters_.size() < short_line) return false;
  if (waiters_.size() >= longest_line) return true;
  const Deadline now = Clock::now();
  const Waiter& first = *waiters_.front();
  if (now - first.since < settling_time) return false;
  const auto moved = static_cast<Clock::rep>(left_ - first.left_before + places_);
  return (now - first.since) / moved * static_cast<Clock::rep>(waiters_.size()) > deadline - now;
}

Turnstile::Pass Turnstile::enter(Deadline deadline) {
  const auto waiter = std::make_shared<Waiter>();
  std::unique_lock lock(mutex_);
  if (free_ == 0 && is_hopeless(deadline)) return Pass();
  waiter->left_before = left_;
  const auto place = waiters_.insert(waiters_.end(), waiter);
  while (free_ == 0) {
    waiter->state = State::asleep;
    const bool woken =
        waiter->wake.wait_until(lock, deadline, [&] { return waiter->state != State::asleep; });
    if (waiter->state == State::admitted) return Pass(this);
    if (waiter->state == State::dismissed) return Pass();
    if (!woken) break;
  }
  waiters_.erase(place);
  if (free_ == 0) return Pass();
  if (--free_ > 0) alert_first(lock);
  return Pass(this);
}

// It is woken outside the lock, which it would otherwise have to wait for again.
void Turnstile::alert_first(std::unique_lock<std::mutex>& lock, State state) noexcept {
  if (waiters_.empty()) return;
  const std::shared_ptr<Waiter> first = waiters_.front();
  if (state != State::alerted) waiters_.pop_front();
  const bool was_asleep = std::exchange(first->state, state) == State::asleep;
  lock.unlock();
  if (was_asleep) first->wake.notify_one();
}

void Turnstile::dismiss_waiters() noexcept {
  const std::lock_guard lock(mutex_);
  for (const auto& waiter : std::exchange(waiters_, {})) {
    waiter->state = State::dismissed;
    waiter->wake.notify_one();
  }
}

void Turnstile::leave() noexcept {
  std::unique_lock lock(mutex_);
  ++left_;
  if (free_ > 0 || waiters_.empty() || Clock::now() - waiters_.front()->since < overtaking_time) {
    ++free_;
    alert_first(lock);
  } else {
    alert_first(lock, State::admitted);
  }
}

}  // namespace db
