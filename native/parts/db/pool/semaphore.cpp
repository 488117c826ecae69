#include "semaphore.hpp"

#include <algorithm>

namespace db {
namespace {

// A queue up to this length always takes another thread.
constexpr std::size_t short_queue = 256;
// A quarter of varnishd's default number of threads.
constexpr std::size_t longest_queue = 2500;
// The queue's pace is judged only after the first thread has waited this long.
constexpr Clock::duration settling_time = std::chrono::milliseconds(250);
// Until the first thread has waited this long, a newcomer may take a permit while that thread is
// waking up. Handing every permit over would make each thread sleep once per statement.
constexpr Clock::duration overtaking_time = std::chrono::milliseconds(10);

}  // namespace

Semaphore::Permit Semaphore::try_acquire() noexcept {
  const std::lock_guard lock(mutex_);
  if (free_ == 0) return Permit();
  --free_;
  return Permit(this);
}

bool Semaphore::is_hopeless(Deadline deadline) const noexcept {
  if (waiters_.size() < short_queue) return false;
  if (waiters_.size() >= longest_queue) return true;
  const Deadline now = Clock::now();
  const Waiter& first = *waiters_.front();
  if (now - first.since < settling_time) return false;
  const auto moved = static_cast<Clock::rep>(releases_ - first.releases_before + permits_);
  return (now - first.since) / moved * static_cast<Clock::rep>(waiters_.size()) > deadline - now;
}

Semaphore::Permit Semaphore::acquire(Deadline deadline) {
  const auto waiter = std::make_shared<Waiter>();
  std::unique_lock lock(mutex_);
  if (free_ == 0 && is_hopeless(deadline)) return Permit();
  waiter->releases_before = releases_;
  const auto place = waiters_.insert(waiters_.end(), waiter);
  while (free_ == 0) {
    waiter->state = State::asleep;
    const bool woken =
        waiter->wake.wait_until(lock, deadline, [&] { return waiter->state != State::asleep; });
    if (waiter->state == State::admitted) return Permit(this);
    if (waiter->state == State::dismissed) return Permit();
    if (!woken) break;
  }
  waiters_.erase(place);
  if (free_ == 0) return Permit();
  if (--free_ > 0) alert_first(lock);
  return Permit(this);
}

// The thread is woken outside the lock. Otherwise it would have to wait for the lock again.
void Semaphore::alert_first(std::unique_lock<std::mutex>& lock, State state) noexcept {
  if (waiters_.empty()) return;
  const std::shared_ptr<Waiter> first = waiters_.front();
  if (state != State::alerted) waiters_.pop_front();
  const bool was_asleep = std::exchange(first->state, state) == State::asleep;
  lock.unlock();
  if (was_asleep) first->wake.notify_one();
}

void Semaphore::dismiss_waiters() noexcept {
  const std::lock_guard lock(mutex_);
  for (const auto& waiter : std::exchange(waiters_, {})) {
    waiter->state = State::dismissed;
    waiter->wake.notify_one();
  }
}

void Semaphore::release() noexcept {
  std::unique_lock lock(mutex_);
  ++releases_;
  if (free_ > 0 || waiters_.empty() || Clock::now() - waiters_.front()->since < overtaking_time) {
    ++free_;
    alert_first(lock);
  } else {
    alert_first(lock, State::admitted);
  }
}

}  // namespace db
