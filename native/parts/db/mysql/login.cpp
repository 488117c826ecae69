#include "login.hpp"

#include <algorithm>

#include "../failure.hpp"

namespace db::mysql {

void log_in(MYSQL* handle, const Target& target, const Config& config) {
  const my_bool yes = true;
  const unsigned no = 0, one_second = 1;
  const unsigned protocol = target.socket ? MYSQL_PROTOCOL_SOCKET : MYSQL_PROTOCOL_TCP;
  // The library holds a row whole, and refuses a larger one before it reads it.
  const std::size_t largest_row =
      std::clamp<std::size_t>(config.max_bytes + 65536, 16 << 20, 1 << 30);
  const auto set = [&](mysql_option option, const void* value) {
    if (value && mysql_optionsv(handle, option, value) != 0) throw Outage(mysql_error(handle));
  };
  // This bounds only the library's own retries.
  set(MYSQL_OPT_CONNECT_TIMEOUT, &one_second);
  set(MYSQL_OPT_PROTOCOL, &protocol);
  set(MYSQL_SET_CHARSET_NAME, "utf8mb4");
  // With it, a server could ask for any file.
  set(MYSQL_OPT_LOCAL_INFILE, &no);
  set(MYSQL_OPT_MAX_ALLOWED_PACKET, &largest_row);
  set(MYSQL_OPT_SSL_CA, target.cacert);
  set(MYSQL_OPT_SSL_CERT, target.certificate);
  set(MYSQL_OPT_SSL_KEY, target.key);
  if (target.cacert || target.wants_tls) set(MYSQL_OPT_SSL_ENFORCE, &yes);
  if (target.cacert) set(MYSQL_OPT_SSL_VERIFY_SERVER_CERT, &yes);

  // Like the other drivers, count the rows that an UPDATE matched, also if none changed.
  if (!mysql_real_connect(handle, target.host, target.user, target.password, target.database,
                          target.port, target.socket, CLIENT_FOUND_ROWS)) {
    throw Outage(mysql_error(handle));
  }
  if (target.wants_tls && !mysql_get_ssl_cipher(handle)) throw Outage("the server offers no TLS");
}

}  // namespace db::mysql
