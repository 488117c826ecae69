// Connections are closed outside the lock, since that can take a while.
#include "pool.hpp"

#include <algorithm>

namespace db {
namespace {

// Looking at a connection again so soon would only cost a busy pool a system call.
constexpr Clock::duration fresh_time = std::chrono::microseconds(500);
// A firewall drops an idle connection without a word. A statement sent into one could not be sent
// again, so after this long the server is asked first.
constexpr Clock::duration trusted_idle_time = std::chrono::seconds(1);
// The time from vcl_init to the warm event, if one comes.
constexpr Clock::duration cold_idle_time = std::chrono::seconds(1);
// After that, closing the connection ends the transaction just as well.
constexpr Clock::duration longest_rollback = std::chrono::seconds(1);

// A new connection follows a failover, by DNS or otherwise, that an open one would never notice.
// The ages differ by up to a tenth, so that a pool that filled at once does not log in at once.
Deadline retirement_time(Clock::duration max_age) noexcept {
  if (max_age == Clock::duration::zero()) return Deadline::max();
  const Deadline now = Clock::now();
  return now + max_age - max_age / 1000 * (now.time_since_epoch().count() % 101);
}

bool decrement_if_positive(std::atomic<std::size_t>& count) noexcept {
  std::size_t seen = count;
  while (seen > 0) {
    if (count.compare_exchange_weak(seen, seen - 1)) return true;
  }
  return false;
}

}  // namespace

void Pool::Close::operator()(Connection* connection) const noexcept {
  delete connection;
  pool->environment_.meter.connections.subtract();
  --pool->open_;
}

Pool::Lease::~Lease() {
  if (!connection_) return;
  const auto rollback_time = std::min(longest_rollback, pool_->environment_.config.query_timeout);
  if (connection_->is_broken() ||
      (connection_->in_transaction() && !connection_->roll_back(Clock::now() + rollback_time))) {
    ++pool_->lost_;
    return;
  }
  try {
    if (change_ == SessionChange::none ||
        connection_->forget(change_, Clock::now() + rollback_time))
      pool_->give_back(std::move(connection_));
  } catch (const std::exception&) {
    ++pool_->lost_;
  }
}

Result Pool::Lease::execute(const Statement& statement, Deadline deadline) {
  const Deadline began = Clock::now();
  try {
    Result result = connection_->execute(statement, deadline);
    pool_->health_.answered();
    return result;
  } catch (const Outage& outage) {
    pool_->note_outage(outage, began);
    throw;
  } catch (const vmodkit::Error&) {
    pool_->health_.answered();
    throw;
  }
}

TypeAnswer Pool::Lease::type_of(const std::string& sql, Freshness freshness, Deadline deadline) {
  const Deadline began = Clock::now();
  try {
    return connection_->type_of(sql, freshness, deadline);
  } catch (const Outage& outage) {
    pool_->note_outage(outage, began);
    throw;
  }
}

Pool::Pool(Driver& driver, Environment& environment, Siblings::Identity identity)
    : driver_(driver),
      environment_(environment),
      semaphore_(driver.is_private() ? 1 : environment.config.pool),
      siblings_(*this, std::move(identity)) {}

Pool::Lease Pool::borrow(Deadline deadline) {
  if (health_.is_down()) {
    probe(Health::Prober::request, std::min(deadline, Clock::now() + Health::at_once));
    if (health_.is_down()) health_.refuse();
  }
  Semaphore::Permit permit = semaphore_.try_acquire();
  if (!permit) permit = wait_for_permit(deadline);
  const Deadline began = Clock::now();
  try {
    return Lease(*this, std::move(permit), obtain(deadline));
  } catch (const Outage& outage) {
    note_outage(outage, began);
    throw;
  }
}

Semaphore::Permit Pool::wait_for_permit(Deadline deadline) {
  environment_.meter.pool_waits.add();
  Semaphore::Permit permit = semaphore_.acquire(deadline);
  if (health_.is_down()) health_.refuse();
  // With no time left, a statement would only cost its connection.
  if (Clock::now() >= deadline) throw Timeout("timed out waiting for a free connection");
  if (!permit) throw Timeout("too many requests are waiting for a free connection");
  return permit;
}

bool Pool::is_usable(Idle& idle, Deadline deadline) {
  const Deadline now = Clock::now();
  const bool has_just_answered = driver_.has_server() && now - idle.since < fresh_time;
  if (!has_just_answered && !idle.connection->is_current()) return false;
  if (now - idle.since < trusted_idle_time && idle.since > last_outage_.load()) return true;
  try {
    // Most of the time is left for a new connection, perhaps to another host.
    idle.connection->ping(now +
                          std::min(environment_.config.connect_timeout, (deadline - now) / 3));
    return true;
  } catch (const Timeout&) {
    lost_ += close_idle(idle.since);
  } catch (const vmodkit::Error&) {
  }
  return false;
}

Pool::Open Pool::obtain(Deadline deadline) {
  for (;;) {
    Idle idle = take_newest();
    if (!idle.connection) return open_connection(deadline);
    const Deadline retires = idle.connection.get_deleter().retires;
    if (retires != Deadline::max() && Clock::now() >= retires) continue;
    if (is_usable(idle, deadline)) return std::move(idle.connection);
    ++lost_;
  }
}

Pool::Open Pool::open_connection(Deadline deadline) {
  const Config& config = environment_.config;
  const Meter& meter = environment_.meter;
  ++open_;
  siblings_.limit_to(2 * config.pool, Clock::now());
  Open connection;
  try {
    const Deadline retires =
        driver_.has_server() ? retirement_time(config.max_age) : Deadline::max();
    connection = Open(driver_.connect(deadline).release(), {this, retires});
  } catch (...) {
    --open_;
    throw;
  }
  meter.connections.add();
  if (decrement_if_positive(lost_)) meter.reconnects.add();
  return connection;
}

void Pool::probe(Health::Prober prober, Deadline deadline) {
  const auto claim = health_.claim_probe(prober);
  const Semaphore::Permit permit = claim ? semaphore_.try_acquire() : Semaphore::Permit();
  if (!permit) return;
  const Deadline began = Clock::now();
  try {
    Open connection = obtain(deadline);
    // A pooler accepts connections also when its server is gone.
    connection->ping(deadline);
    give_back(std::move(connection));
    health_.answered();
  } catch (const Outage& outage) {
    note_outage(outage, began);
  }
}

void Pool::note_outage(const Outage& outage, Deadline began) noexcept {
  // A locked or slow file says nothing about the next statement.
  if (!driver_.has_server()) return;
  last_outage_ = Clock::now();
  health_.failed(outage, began);
  if (health_.is_down()) semaphore_.dismiss_waiters();
  maintenance_.start();
}

void Pool::maintain() noexcept {
  const Config& config = environment_.config;
  close_idle(Clock::now() - (warm_ ? config.idle_timeout : cold_idle_time));
  if (const std::optional<Deadline> used = idle_since()) siblings_.limit_to(2 * config.pool, *used);
  try {
    if (warm_)
      probe(Health::Prober::background,
            Clock::now() + config.connect_timeout + config.query_timeout);
  } catch (const std::exception&) {
    // The next round tries again.
  }
}

bool Pool::needs_maintenance() const noexcept { return open_ > 0 || health_.is_down(); }

void Pool::set_warm(bool warm) noexcept {
  warm_ = warm;
  if (warm) return;
  environment_.stopping = true;
  maintenance_.stop();
  environment_.stopping = false;
  close_idle(Deadline::max());
  health_.answered();
}

std::size_t Pool::close_idle(Deadline since_before) noexcept {
  for (std::size_t closed = 0;; ++closed) {
    Open connection;
    const std::lock_guard lock(mutex_);
    if (driver_.is_private() || idle_.empty() || idle_.front().since > since_before) return closed;
    connection = std::move(idle_.front().connection);
    idle_.pop_front();
  }
}

std::optional<Deadline> Pool::idle_since() noexcept {
  const std::lock_guard lock(mutex_);
  return idle_.empty() ? std::nullopt : std::optional(idle_.back().since);
}

Pool::Idle Pool::take_newest() noexcept {
  const std::lock_guard lock(mutex_);
  if (idle_.empty()) return {};
  Idle idle = std::move(idle_.back());
  idle_.pop_back();
  return idle;
}

void Pool::give_back(Open connection) noexcept {
  Idle idle{std::move(connection), Clock::now()};
  try {
    const std::lock_guard lock(mutex_);
    idle_.push_back(std::move(idle));
  } catch (const std::bad_alloc&) {
    // The connection closes, and the next borrower opens another.
  }
  if (!driver_.is_private()) maintenance_.start();
}

}  // namespace db
