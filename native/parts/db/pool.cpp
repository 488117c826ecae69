// Connections are closed outside the lock, since that can take a while.
#include "pool.hpp"

#include <algorithm>

#include <vmodkit/error.hpp>

namespace db {

Pool::Lease::~Lease() {
  if (!connection_) return;
  if (!connection_->in_transaction() || connection_->roll_back()) {
    pool_->give_back(std::move(connection_));
  }
}

Pool::Pool(Driver& driver, const Config& config)
    : driver_(driver), config_(config), turnstile_(driver.is_private() ? 1 : config.pool) {}

Pool::Lease Pool::borrow(Deadline deadline) {
  Turnstile::Pass pass = turnstile_.enter(deadline);
  if (!pass) throw vmodkit::Error("timed out waiting for a free connection");
  const Deadline now = Clock::now();
  while (take_idle(now)) {
  }
  std::unique_ptr<Connection> connection = take_newest();
  while (connection && !connection->is_current()) connection = take_newest();
  if (!connection) connection = driver_.connect(std::min(deadline, now + config_.connect_timeout));
  return Lease(*this, std::move(pass), std::move(connection));
}

void Pool::close_idle() noexcept {
  while (take_idle(Deadline::max())) {
  }
}

std::unique_ptr<Connection> Pool::take_idle(Deadline expiring_by) noexcept {
  if (driver_.is_private()) return nullptr;
  const std::lock_guard lock(mutex_);
  if (idle_.empty() || idle_.front().expires > expiring_by) return nullptr;
  std::unique_ptr<Connection> connection = std::move(idle_.front().connection);
  idle_.pop_front();
  return connection;
}

std::unique_ptr<Connection> Pool::take_newest() noexcept {
  const std::lock_guard lock(mutex_);
  if (idle_.empty()) return nullptr;
  std::unique_ptr<Connection> connection = std::move(idle_.back().connection);
  idle_.pop_back();
  return connection;
}

void Pool::give_back(std::unique_ptr<Connection> connection) noexcept {
  Idle idle{std::move(connection), Clock::now() + config_.idle_timeout};
  try {
    const std::lock_guard lock(mutex_);
    idle_.push_back(std::move(idle));
  } catch (const std::bad_alloc&) {
    // The connection closes, and the next borrower opens another.
  }
}

}  // namespace db
