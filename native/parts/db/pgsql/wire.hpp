#pragma once

#include <libpq-fe.h>

#include <map>
#include <memory>
#include <string>

#include "../driver.hpp"

namespace db::pgsql {

using Keywords = std::map<std::string, std::string>;

// What the server answered to one command.
struct Reply {
  Result result;
  std::string tag;  // as in "INSERT 0 1"
  // The rest is empty unless the server refused.
  std::string state;
  std::string message;
  std::string context;
  // The function of the server that raised the error.
  std::string routine;
  // Whether the error points at a place in the statement.
  bool has_position = false;

  bool ok() const noexcept { return state.empty(); }
};

// libpq, with a deadline on every wait. If anything throws, the connection is broken from then on.
class Wire {
 public:
  Wire(const Environment& environment, const Keywords& keywords, Deadline deadline);
  Wire(const Wire&) = delete;

  PGconn* handle() const noexcept { return handle_.get(); }
  bool is_broken() const noexcept { return busy_ || PQstatus(handle()) != CONNECTION_OK; }
  bool is_current() noexcept;

  // `sent` is what a PQsend function has just returned. Without `keep_rows`, only the last is kept.
  Reply receive(int sent, Deadline deadline, bool keep_rows = true);

 private:
  void wait(short events, Deadline deadline);
  void wait_for_result(std::size_t room, Deadline deadline);
  [[noreturn]] void throw_outage() const;

  const Environment& environment_;
  std::unique_ptr<PGconn, decltype(&PQfinish)> handle_{nullptr, PQfinish};
  bool busy_ = false;
  bool said_farewell_ = false;
};

}  // namespace db::pgsql
