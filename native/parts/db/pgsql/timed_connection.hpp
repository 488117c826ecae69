#pragma once

#include <libpq-fe.h>

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "../driver.hpp"
#include "reply.hpp"

namespace db::pgsql {

using Keywords = std::map<std::string, std::string>;

// A statement as libpq takes it. The values belong to the caller.
struct Call {
  std::string sql;
  std::vector<const char*> values;
  std::vector<Oid> types;
  bool is_recurring = false;
  // With false, only the last row is kept.
  bool keeps_rows = true;

  int count() const noexcept { return static_cast<int>(values.size()); }
};

// libpq, with a deadline on every wait. If anything throws, the connection is broken from then on.
class TimedConnection {
 public:
  TimedConnection(const Environment& environment, const Keywords& keywords, Deadline deadline);
  TimedConnection(const TimedConnection&) = delete;

  PGconn* handle() const noexcept { return handle_.get(); }
  bool is_broken() const noexcept { return busy_ || PQstatus(handle()) != CONNECTION_OK; }
  bool is_current() noexcept;
  bool in_transaction() const noexcept {
    return !is_broken() && PQtransactionStatus(handle()) != PQTRANS_IDLE;
  }
  // One of libpq's options, which may come from the environment or a service file. Empty if unset.
  std::string option(std::string_view keyword) const;
  // A setting of which the server reports each change. Empty if it does not.
  std::string_view setting(const char* name) const noexcept;
  bool has_standard_strings() const noexcept {
    return setting("standard_conforming_strings") == "on";
  }

  // Each of these is one round trip, which a pooler gives to one session.
  Reply command(const std::string& sql, Deadline deadline);
  Reply send(const Call& call, Deadline deadline);
  Reply prepare(const std::string& name, const Call& call, Deadline deadline);
  Reply send_prepared(const std::string& name, const Call& call, Deadline deadline);

 private:
  // `sent` is what a PQsend function has just returned.
  Reply receive(int sent, Deadline deadline, bool keep_rows = true);
  void wait(short events, Deadline deadline);
  void wait_for_result(std::size_t room, Deadline deadline);
  [[noreturn]] void throw_outage() const;

  const Environment& environment_;
  std::unique_ptr<PGconn, decltype(&PQfinish)> handle_{nullptr, PQfinish};
  bool busy_ = false;
  bool has_ended_session_ = false;
};

}  // namespace db::pgsql
