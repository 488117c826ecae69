#pragma once

#include "wire.hpp"

namespace db::pgsql {

std::unique_ptr<Connection> connect(const Environment& environment, const Keywords& keywords,
                                    Deadline deadline);

}  // namespace db::pgsql
