#pragma once

#include <algorithm>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>

#include "../driver.hpp"
#include "health.hpp"
#include "maintenance_thread.hpp"
#include "siblings.hpp"
#include "semaphore.hpp"

namespace db {

// A bounded set of connections, for any thread. It opens them as they are needed.
class Pool {
  struct Close {
    void operator()(Connection* connection) const noexcept;
    Pool* pool;
    // From then on, the connection is closed instead of being lent again.
    Deadline retires;
  };
  using Open = std::unique_ptr<Connection, Close>;

 public:
  // A borrowed connection. Its end rolls an open transaction back and returns the connection.
  class Lease {
   public:
    Lease(Lease&&) noexcept = default;
    ~Lease();

    Connection& operator*() const noexcept { return *connection_; }
    Connection* operator->() const noexcept { return connection_.get(); }

    Result execute(const Statement& statement, Deadline deadline);
    TypeAnswer type_of(const std::string& sql, Freshness freshness, Deadline deadline);

    // The end of the lease undoes this change.
    void note(SessionChange change) noexcept { change_ = std::max(change_, change); }

   private:
    friend class Pool;
    Lease(Pool& pool, Semaphore::Permit permit, Open connection) noexcept
        : pool_(&pool), permit_(std::move(permit)), connection_(std::move(connection)) {}

    Pool* pool_;
    Semaphore::Permit permit_;
    Open connection_;
    SessionChange change_ = SessionChange::none;
  };

  // Both must outlive the pool.
  Pool(Driver& driver, Environment& environment, Siblings::Identity identity = {});
  ~Pool() { set_warm(false); }

  Lease borrow(Deadline deadline);

  // A pool that is not warm keeps no connection for long, and probes no server. Nothing may be
  // borrowed while it goes cold.
  void set_warm(bool warm) noexcept;

 private:
  friend class Siblings;

  struct Idle {
    Open connection;
    Deadline since;
  };

  Semaphore::Permit wait_for_permit(Deadline deadline);
  Open obtain(Deadline deadline);
  Open open_connection(Deadline deadline);
  bool is_usable(Idle& idle, Deadline deadline);
  void probe(Health::Prober prober, Deadline deadline);
  void note_outage(const Outage& outage, Deadline began) noexcept;
  void maintain() noexcept;
  bool needs_maintenance() const noexcept;

  std::size_t open_connections() const noexcept { return open_; }
  // When a connection was last given back. None if no connection is idle.
  std::optional<Deadline> idle_since() noexcept;
  Idle take_newest() noexcept;
  std::size_t close_idle(Deadline since_before) noexcept;
  void give_back(Open connection) noexcept;

  Driver& driver_;
  Environment& environment_;
  Semaphore semaphore_;
  Health health_;
  std::atomic<bool> warm_ = true;
  // With those that are being opened.
  std::atomic<std::size_t> open_ = 0;
  // How many connections broke and are not yet replaced.
  std::atomic<std::size_t> lost_ = 0;
  std::atomic<Deadline> last_outage_{};
  std::mutex mutex_;
  // Oldest first. The newest is reused, so that a pool that has grown can shrink again.
  std::deque<Idle> idle_;
  Siblings siblings_;
  MaintenanceThread maintenance_{[this] { maintain(); }, [this] { return needs_maintenance(); }};
};

}  // namespace db
