#pragma once

#include "timed_connection.hpp"

namespace db::pgsql {

std::unique_ptr<Connection> connect(const Environment& environment, const Keywords& keywords,
                                    Deadline deadline);

// False if target_session_attrs asks for another kind of server, and takes this one only for want
// of that. The connection must come from connect().
bool is_preferred(Connection& connection, Deadline deadline);

}  // namespace db::pgsql
