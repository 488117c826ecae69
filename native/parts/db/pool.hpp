#pragma once

#include <deque>
#include <memory>
#include <mutex>

#include "driver.hpp"
#include "turnstile.hpp"

namespace db {

// A bounded set of connections, for any thread. It opens them as they are needed.
class Pool {
 public:
  // A borrowed connection. Its end rolls an open transaction back and returns the connection.
  class Lease {
   public:
    Lease(Lease&&) noexcept = default;
    ~Lease();

    Connection* operator->() const noexcept { return connection_.get(); }

   private:
    friend class Pool;
    Lease(Pool& pool, Turnstile::Pass pass, std::unique_ptr<Connection> connection) noexcept
        : pool_(&pool), pass_(std::move(pass)), connection_(std::move(connection)) {}

    Pool* pool_;
    Turnstile::Pass pass_;
    std::unique_ptr<Connection> connection_;
  };

  // Both must outlive the pool.
  Pool(Driver& driver, const Config& config);

  Lease borrow(Deadline deadline);
  void close_idle() noexcept;

 private:
  struct Idle {
    std::unique_ptr<Connection> connection;
    Deadline expires;
  };

  std::unique_ptr<Connection> take_idle(Deadline expiring_by) noexcept;
  std::unique_ptr<Connection> take_newest() noexcept;
  void give_back(std::unique_ptr<Connection> connection) noexcept;

  Driver& driver_;
  const Config& config_;
  Turnstile turnstile_;
  std::mutex mutex_;
  // Oldest first. The newest is reused, so that a pool that has grown can shrink again.
  std::deque<Idle> idle_;
};

}  // namespace db
