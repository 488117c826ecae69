#include "login.hpp"

#include <sys/socket.h>

#include <algorithm>
#include <optional>
#include <string_view>

#include "../failure.hpp"

namespace db::mysql {
namespace {

using Tls = Security::Tls;
using Wait = int (*)(my_socket socket, my_bool reading, int timeout);

constexpr my_bool yes = true, no = false;

// Uses TLS on a TCP connection without verifying the certificate, for the time of one login.
//
// The library has no option for that. Unless it verifies, it sends the login in the clear to a
// server that offers no TLS, and even the password, since it takes that connection for a safe one.
// So it is told to verify, and that is taken back once the server's greeting is seen to offer TLS.
// If TLS is only preferred, another greeting turns it off. The place to look is the library's wait
// for connect() to end. If that wait never comes, the login fails and sends nothing.
class UnverifiedTls {
 public:
  UnverifiedTls(MYSQL* handle, const Security& security) noexcept
      : handle_(handle), security_(security) {
    current_ = this;
    mysql_get_optionv(handle_, MARIADB_OPT_IO_WAIT, &wait_);
    mysql_optionsv(handle_, MARIADB_OPT_IO_WAIT, wait_and_look);
  }
  UnverifiedTls(const UnverifiedTls&) = delete;
  ~UnverifiedTls() {
    mysql_optionsv(handle_, MARIADB_OPT_IO_WAIT, wait_);
    current_ = nullptr;
  }

 private:
  static int wait_and_look(my_socket socket, my_bool reading, int timeout) noexcept {
    UnverifiedTls& self = *current_;
    const int ready = self.wait_(socket, reading, timeout);
    if (ready < 1 || reading || self.has_looked_ || !is_connected(socket)) return ready;
    self.has_looked_ = true;
    return self.look_at_greeting(socket, timeout);
  }

  // Reading from a socket that failed to connect would take its error away from the library.
  static bool is_connected(my_socket socket) noexcept {
    sockaddr_storage address;
    socklen_t size = sizeof address;
    return getpeername(socket, reinterpret_cast<sockaddr*>(&address), &size) == 0;
  }

  // It leaves the greeting for the library to read. False if the time is up.
  bool look_at_greeting(my_socket socket, int timeout) noexcept {
    constexpr std::size_t header = 4;
    unsigned char bytes[256] = {};
    std::size_t size = header;
    for (const bool has_header : {false, true}) {
      if (has_header) size = std::min(sizeof bytes, header + (bytes[0] | bytes[1] << 8));
      if (!wait_for_bytes(socket, static_cast<int>(size), timeout)) return false;
      if (recv(socket, bytes, size, MSG_PEEK | MSG_DONTWAIT) != static_cast<ssize_t>(size))
        return true;
    }
    const bool has_tls = offers_tls({reinterpret_cast<const char*>(bytes) + header, size - header});
    if (!has_tls && security_.tls != Tls::preferred) return true;
    mysql_optionsv(handle_, MYSQL_OPT_SSL_VERIFY_SERVER_CERT, &no);
    if (!has_tls) turn_off();
    return true;
  }

  // Each option for TLS would turn it on again.
  void turn_off() noexcept {
    for (const auto& [option, text] : security_.texts) {
      if (option != MYSQL_SERVER_PUBLIC_KEY) mysql_optionsv(handle_, option, nullptr);
    }
    mysql_optionsv(handle_, MYSQL_OPT_SSL_ENFORCE, &no);
  }

  bool wait_for_bytes(my_socket socket, int count, int timeout) noexcept {
    const int usual = 1;
    setsockopt(socket, SOL_SOCKET, SO_RCVLOWAT, &count, sizeof count);
    const int ready = wait_(socket, true, timeout);
    setsockopt(socket, SOL_SOCKET, SO_RCVLOWAT, &usual, sizeof usual);
    return ready > 0;
  }

  // The protocol's number, the server's version with a zero byte, 13 more bytes, and the flags.
  static bool offers_tls(std::string_view greeting) noexcept {
    const std::size_t version_end = greeting.find('\0');
    if (!greeting.starts_with('\x0a') || version_end == greeting.npos) return false;
    const std::size_t flags = version_end + 14;
    return flags + 1 < greeting.size() &&
           (static_cast<unsigned char>(greeting[flags + 1]) << 8 & CLIENT_SSL);
  }

  static inline thread_local UnverifiedTls* current_ = nullptr;

  MYSQL* const handle_;
  const Security& security_;
  Wait wait_ = nullptr;
  bool has_looked_ = false;
};

}  // namespace

// Each option that matters is set, also to its default: the library's releases differ in those.
void log_in(MYSQL* handle, const Target& target, const Config& config) {
  const unsigned never = 0, one_second = 1;
  const unsigned protocol = target.socket ? MYSQL_PROTOCOL_SOCKET : MYSQL_PROTOCOL_TCP;
  // The library holds a row whole, and refuses a larger one before it reads it.
  const std::size_t largest_row =
      std::clamp<std::size_t>(config.max_bytes + 65536, 16 << 20, 1 << 30);
  const auto set = [&](mysql_option option, const void* value) {
    if (mysql_optionsv(handle, option, value) != 0) throw Outage(mysql_error(handle));
  };
  // This bounds only the library's own retries.
  set(MYSQL_OPT_CONNECT_TIMEOUT, &one_second);
  set(MYSQL_OPT_PROTOCOL, &protocol);
  set(MYSQL_SET_CHARSET_NAME, "utf8mb4");
  // With it, a server could ask for any file.
  set(MYSQL_OPT_LOCAL_INFILE, &never);
  set(MYSQL_OPT_MAX_ALLOWED_PACKET, &largest_row);
  // With it, a write could be sent twice.
  set(MYSQL_OPT_RECONNECT, &no);
  set(MYSQL_REPORT_DATA_TRUNCATION, &yes);

  // Nobody can listen to a Unix socket.
  const bool needs_no_tls = target.socket && target.security.tls == Tls::preferred;
  const Tls tls = needs_no_tls ? Tls::off : target.security.tls;
  std::optional<UnverifiedTls> unverified;
  if ((tls == Tls::preferred || tls == Tls::required) && !target.socket)
    unverified.emplace(handle, target.security);
  set(MYSQL_OPT_SSL_ENFORCE, tls == Tls::off ? &no : &yes);
  set(MYSQL_OPT_SSL_VERIFY_SERVER_CERT, tls == Tls::verified || unverified ? &yes : &no);
  // Without one, OpenSSL asks for an encrypted key's passphrase at the terminal, and waits.
  set(MARIADB_OPT_TLS_PASSPHRASE, "");
  for (const auto& [option, text] : target.security.texts) set(option, text.c_str());

  // Like the other drivers, count the rows that an UPDATE matched, also if none changed.
  if (!mysql_real_connect(handle, target.host, target.user, target.password, target.database,
                          target.port, target.socket, CLIENT_FOUND_ROWS)) {
    throw Outage(mysql_error(handle));
  }
  // Only a Unix socket gets this far without it.
  if (tls >= Tls::required && !mysql_get_ssl_cipher(handle))
    throw Outage("the server offers no TLS");
}

}  // namespace db::mysql
