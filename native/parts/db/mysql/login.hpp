// The library's options, and the login with them.
#pragma once

#include <mysql.h>

#include <map>
#include <string>

#include "../environment.hpp"

namespace db::mysql {

// How a connection is protected.
struct Security {
  // From the weakest TLS to the strongest.
  enum class Tls { off, preferred, required, verified };

  Tls tls = Tls::off;
  // Files, ciphers and the like, as the library takes them.
  std::map<mysql_option, std::string> texts;
};

// What is not given is null.
struct Target {
  const char* host;
  const char* socket;
  unsigned port;
  const char* database;
  const char* user;
  const char* password;
  const Security& security;
};

// Connects a new handle, which has its MARIADB_OPT_IO_WAIT already. Throws Outage.
void log_in(MYSQL* handle, const Target& target, const Config& config);

}  // namespace db::mysql
