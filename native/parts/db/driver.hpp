// What a kind of database must provide. Failures are thrown as vmodkit::Error.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string_view>

#include "deadline.hpp"
#include "params/settings.hpp"
#include "result.hpp"
#include "template.hpp"

namespace db {

// The settings that every driver has.
struct Config {
  explicit Config(params::Settings& settings);

  std::size_t pool;
  Clock::duration connect_timeout;
  Clock::duration query_timeout;
  Clock::duration idle_timeout;
  std::size_t max_rows;
  std::size_t max_bytes;
  int debug;
};

// One connection. It moves between threads, but only one uses it at a time. Destroying it rolls an
// open transaction back.
class Connection {
 public:
  virtual ~Connection() = default;

  virtual Result execute(const Template& statement, std::span<const Value> values,
                         Deadline deadline) = 0;
  virtual bool in_transaction() const noexcept = 0;
  // False if the transaction is still open, and the connection therefore of no more use.
  virtual bool roll_back() noexcept = 0;
  // Whether it still leads to its database after lying idle.
  virtual bool is_current() noexcept = 0;
};

// Opens connections to one database, for any thread. It outlives them.
class Driver {
 public:
  virtual ~Driver() = default;

  virtual std::unique_ptr<Connection> connect(Deadline deadline) = 0;
  // True if the data lives in a connection, which must then be the only one, and stay open.
  virtual bool is_private() const noexcept { return false; }
};

// The driver takes the settings that are its own, and refuses any that are left. It connects to
// nothing yet.
std::unique_ptr<Driver> make_driver(std::string_view type, params::Settings& settings,
                                    const Config& config);

}  // namespace db
