#include "turnstile.hpp"

namespace db {

Turnstile::Pass Turnstile::enter(Deadline deadline) {
  std::unique_lock lock(mutex_);
  if (free_ > 0) {
    --free_;
    return Pass(this);
  }
  Waiter waiter;
  const auto place = waiters_.insert(waiters_.end(), &waiter);
  if (waiter.wake.wait_until(lock, deadline, [&] { return waiter.admitted; })) return Pass(this);
  waiters_.erase(place);
  return Pass();
}

void Turnstile::leave() noexcept {
  const std::lock_guard lock(mutex_);
  if (waiters_.empty()) {
    ++free_;
    return;
  }
  // The place is handed over, never freed, so no newcomer can take it first.
  waiters_.front()->admitted = true;
  waiters_.front()->wake.notify_one();
  waiters_.pop_front();
}

}  // namespace db
