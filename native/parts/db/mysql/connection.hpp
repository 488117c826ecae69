#pragma once

#include "../server/server.hpp"
#include "login.hpp"

namespace db::mysql {

std::unique_ptr<Connection> connect(const Environment& environment, const Target& target,
                                    Deadline deadline);

}  // namespace db::mysql
