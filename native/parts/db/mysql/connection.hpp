#pragma once

#include <mysql.h>

#include "../server/server.hpp"

namespace db::mysql {

// What is not given is null.
struct Target {
  const char* host;
  const char* socket;
  unsigned port;
  const char* database;
  const char* user;
  const char* password;
  const char* cacert;
  const char* certificate;
  const char* key;
  bool wants_tls;
};

std::unique_ptr<Connection> connect(const Environment& environment, const Target& target,
                                    Deadline deadline);

}  // namespace db::mysql
