// Finds out why a statement failed, where the error's code does not tell: a value that the server
// cannot convert has the same code as a cast that fails halfway through the rows. Each function
// asks the server in a way that cannot run the statement. None works in a transaction, which the
// failure has aborted.
#pragma once

#include <cstddef>
#include <vector>

#include "timed_connection.hpp"

namespace db::pgsql {

// Whether the server raises `error` as it converts one of the call's values.
bool refuses_a_value(TimedConnection& server, const Call& call, const Reply& error,
                     Deadline deadline);

// The same, for parameters of just these types.
bool refuses_a_value_as(const std::vector<Oid>& types, TimedConnection& server, const Call& call,
                        const Reply& error, Deadline deadline);

// The index of that value. There must be one.
std::size_t refused_value(TimedConnection& server, const Call& call, const Reply& error,
                          Deadline deadline);

// Whether the user lacks a privilege that the server checks before it begins to run the call.
bool is_denied_at_start(TimedConnection& server, const Call& call, Deadline deadline);

}  // namespace db::pgsql
