#pragma once

#include <atomic>
#include <cstddef>

#include <vmodkit/counters.hpp>

#include "deadline.hpp"
#include "params/settings.hpp"

namespace db {

// The settings that every driver has.
struct Config {
  explicit Config(params::Settings& settings);

  std::size_t pool;
  Clock::duration connect_timeout;
  Clock::duration query_timeout;
  Clock::duration idle_timeout;
  // Zero for no limit.
  Clock::duration max_age;
  std::size_t max_rows;
  std::size_t max_bytes;
  int debug;
  bool prepare;
  bool required;
  bool is_strict;
};

// Where a database counts. A module declares counters of these names, and passes `of(counters())`.
struct Meter {
  template <class Counters>
  static Meter of(Counters& all) noexcept {
    return {all.queries, all.timeouts, all.pool_waits, all.connections, all.reconnects};
  }

  // For a module that declares none of them.
  static Meter unseen() noexcept {
    static struct { vmodkit::Counter queries, timeouts, pool_waits, connections, reconnects; } all;
    return of(all);
  }

  vmodkit::Counter& queries;
  vmodkit::Counter& timeouts;
  vmodkit::Counter& pool_waits;
  vmodkit::Counter& connections;
  vmodkit::Counter& reconnects;
};

// What becomes of a database that does not exist. Only SQLite can create one.
enum class IfMissing { create, refuse };

// What the pool, the driver and the connections of one database share. It outlives them.
struct Environment {
  const Config config;
  const Meter meter;
  const IfMissing if_missing = IfMissing::create;
  // Ends every wait for a server, so that a VCL can go while a probe hangs.
  std::atomic<bool> stopping = false;
};

}  // namespace db
