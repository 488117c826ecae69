// The library's options, and the login with them.
#pragma once

#include <mysql.h>

#include "../environment.hpp"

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

// Connects a new handle. Throws Outage.
void log_in(MYSQL* handle, const Target& target, const Config& config);

}  // namespace db::mysql
