// What the drivers that talk to a server share: its parameters, its hosts, and waiting for it.
#pragma once

#include <atomic>
#include <deque>
#include <optional>
#include <string>
#include <vector>

#include "../driver.hpp"
#include "resolver.hpp"

namespace db {

// As it was given. What is left out has the library's default.
struct Login {
  Login() = default;
  // Throws if the password file cannot be used.
  explicit Login(params::Settings& settings);

  // It reads `password_file` at each call. Throws Outage if that file is bad.
  std::optional<std::string> current_password() const;

  std::optional<std::string> server, port, database, user, password, cacert, password_file;
};

// One place to connect to. It lasts for the attempt.
struct Endpoint {
  const std::string& host;     // a name, an address, or the path of a socket
  const std::string& address;  // numeric, or empty for a socket
  unsigned port;
};

// Tries its hosts in turn, each for its share of the time.
class ServerDriver : public Driver {
 public:
  std::unique_ptr<Connection> connect(Deadline deadline) final;
  bool has_server() const noexcept final { return true; }

 protected:
  ServerDriver(const Environment& environment, Login login, unsigned default_port);

  virtual std::unique_ptr<Connection> open(const Endpoint& endpoint, Deadline deadline) = 0;
  // Whether open() looks the name up again, and would hang with the name server.
  virtual bool repeats_lookup() const noexcept { return false; }
  // With false, a connection that open() has made is used only if no other host is preferred.
  virtual bool is_preferred(Connection&, Deadline) { return true; }

  const Environment& environment_;
  const Login login_;

 private:
  struct Host {
    Host(const std::string& host, unsigned number) : name(host), port(number), resolver(host) {}

    const std::string name;
    const unsigned port;
    Resolver resolver;
    // A host that hung is tried last until then, so that it does not cost each connection its time.
    std::atomic<Deadline> avoided_until{};
  };

  void add_host(std::string_view text, std::string_view port, unsigned default_port);
  std::unique_ptr<Connection> connect_to(Host& host, Deadline deadline);
  std::vector<Host*> hosts_in_order();

  std::deque<Host> hosts_;
};

// Waits for poll()'s events. False if the deadline passes first, or the database is being closed.
bool wait_for(const Environment& environment, int socket, short events, Deadline deadline) noexcept;

// The same, but also true after a few milliseconds without an event. Under TLS a library may ask to
// wait for what has already happened.
bool wait_briefly(const Environment& environment, int socket, short events,
                  Deadline deadline) noexcept;

// Whether there is something to read now, or the other side has closed.
bool has_input(int socket) noexcept;

// The limit that a server is given for a statement, so that it too gives up on one that timed out.
long server_timeout_ms(const Config& config) noexcept;

}  // namespace db
