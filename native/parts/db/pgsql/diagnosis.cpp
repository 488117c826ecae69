#include "diagnosis.hpp"

#include <algorithm>

#include "types.hpp"

namespace db::pgsql {
namespace {

constexpr std::size_t most_parameters = 65535;

// It is neither a date nor a number, and explains the error that it leaves in the server's log.
constexpr const char* stopper = "vmodkit checks the values of a failed statement";

// Whether `error` comes from one of the first `count` values. The server converts values in order,
// and all before it runs anything. So a last value that it always refuses stops the statement.
bool refuses_among(std::size_t count, TimedConnection& server, Call trial, const Reply& error,
                   Deadline deadline) {
  if (trial.values.size() >= most_parameters) return false;
  std::fill(trial.values.begin() + static_cast<std::ptrdiff_t>(count), trial.values.end(), nullptr);
  trial.values.push_back(stopper);
  // The stopper's own error must have another code.
  trial.types.push_back(error.state == state::invalid_text ? oid::date : oid::int4);
  const Reply reply = server.send(trial, deadline);
  return reply.state == error.state && reply.routine == error.routine;
}

}  // namespace

bool refuses_a_value(TimedConnection& server, const Call& call, const Reply& error,
                     Deadline deadline) {
  // The text of the statement is read before its values, and may be what the server refuses.
  return refuses_among(call.values.size(), server, call, error, deadline) &&
         server.prepare("", call, deadline).ok();
}

bool refuses_a_value_as(const std::vector<Oid>& types, TimedConnection& server, const Call& call,
                        const Reply& error, Deadline deadline) {
  return refuses_among(types.size(), server, {"SELECT 1", call.values, types}, error, deadline);
}

std::size_t refused_value(TimedConnection& server, const Call& call, const Reply& error,
                          Deadline deadline) {
  std::size_t accepted = 0, refused = call.values.size();
  while (refused - accepted > 1) {
    const std::size_t count = (accepted + refused) / 2;
    if (refuses_among(count, server, call, error, deadline)) {
      refused = count;
    } else {
      accepted = count;
    }
  }
  return accepted;
}

bool is_denied_at_start(TimedConnection& server, const Call& call, Deadline deadline) {
  const Call plan{"EXPLAIN " + call.sql, call.values, call.types, false, false};
  return server.send(plan, deadline).state == state::no_privilege;
}

}  // namespace db::pgsql
