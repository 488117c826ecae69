#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "../lru.hpp"
#include "timed_connection.hpp"

namespace db::pgsql {

// Sends the statements of one connection, and keeps those that recur prepared in its session.
// It lasts as long as the connection.
class Statements {
 public:
  explicit Statements(TimedConnection& server) noexcept : server_(server) {}

  // Nothing is kept until this is called. The connection must have its session to itself.
  void start_keeping();

  Reply send(const Call& call, Deadline deadline);

  // The types that the server gave the parameters when it prepared the call, if the call is kept.
  std::optional<std::vector<Oid>> kept_types(const Call& call, Deadline deadline);
  // The call must be kept.
  void forget(const Call& call, Deadline deadline);
  // The session has dropped them all.
  void forget_all() noexcept { names_.clear(); }

 private:
  Reply prepare_and_send(const std::string& key, const std::string& name, const Call& call,
                         Deadline deadline);

  TimedConnection& server_;
  bool is_keeping_ = false;
  // A name is this prefix and a number. The server reads only 63 bytes of a name.
  std::string prefix_;
  std::uint64_t prepared_count_ = 0;
  // By the statement's key.
  Lru<std::string> names_{64};
};

}  // namespace db::pgsql
