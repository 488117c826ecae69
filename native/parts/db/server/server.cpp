#include "server.hpp"

#include <poll.h>

#include <algorithm>
#include <charconv>

#include "files/access.hpp"
#include "password_file.hpp"

namespace db {
namespace {

using namespace std::chrono_literals;
using vmodkit::Error;

constexpr Clock::duration avoided_for = 30s;
// The server gives up this much later than we do. MySQL may answer a statement that it interrupted
// as if it had succeeded, so nothing that comes as late as that is read.
constexpr Clock::duration server_delay = 250ms;

std::vector<std::string_view> split(std::string_view list) {
  std::vector<std::string_view> items;
  for (std::size_t start = 0, end; start <= list.size(); start = end + 1) {
    end = std::min(list.find(',', start), list.size());
    std::string_view item = list.substr(start, end - start);
    item = item.substr(0, item.find_last_not_of(' ') + 1);
    items.push_back(item.substr(std::min(item.size(), item.find_first_not_of(' '))));
  }
  return items;
}

unsigned port_number(std::string_view text) {
  unsigned port = 0;
  const auto [rest, error] = std::from_chars(text.data(), text.data() + text.size(), port);
  if (error != std::errc() || rest != text.data() + text.size() || port < 1 || port > 65535) {
    throw Error("port must be a whole number from 1 to 65535");
  }
  return port;
}

Deadline share_of(Deadline deadline, std::size_t sharers) noexcept {
  const Deadline now = Clock::now();
  return now + (deadline - now) / static_cast<Clock::rep>(sharers);
}

}  // namespace

Login::Login(params::Settings& settings)
    : server(settings.text("server")),
      port(settings.text("port")),
      database(settings.text("database")),
      user(settings.text("user")),
      password(settings.text("password")),
      cacert(settings.text("cacert")),
      password_file(settings.text("password_file")) {
  if (password && password_file) throw Error("give password or password_file, but not both");
  if (password_file) read_password_file(*password_file);
}

std::optional<std::string> Login::current_password() const try {
  return password_file ? read_password_file(*password_file) : password;
} catch (const Error& error) {
  throw Outage(error.what());
}

ServerDriver::ServerDriver(const Environment& environment, Login login, unsigned default_port)
    : environment_(environment), login_(std::move(login)) {
  const std::string servers = login_.server.value_or("127.0.0.1"),
                    all_ports = login_.port.value_or("");
  const auto hosts = split(servers), ports = split(all_ports);
  if (ports.size() > 1 && ports.size() != hosts.size()) {
    throw Error("port must be one number, or one for each host");
  }
  for (std::size_t i = 0; i < hosts.size(); ++i)
    add_host(hosts[i], ports[i % ports.size()], default_port);
  if (!login_.cacert) return;
  if (const int cause = files::access_error(*login_.cacert, files::Need::read_file)) {
    throw Error("cannot read cacert ", *login_.cacert, ": ",
                files::explain(cause, *login_.cacert, files::Need::read_file));
  }
}

void ServerDriver::add_host(std::string_view host, std::string_view port, unsigned default_port) {
  if (host.starts_with('/')) {
    if (login_.cacert) throw Error("cacert requires TLS, which a Unix socket does not have");
  } else {
    // Not quoted: a URL in this place may hold a password.
    if (host.empty() || host.find_first_of("@/ =") != host.npos) {
      throw Error("server must be hosts or paths of sockets, joined by commas");
    }
    const std::size_t colon = host.rfind(':');
    if (colon != host.npos && (colon == host.find(':') || host.substr(0, colon).ends_with(']'))) {
      port = host.substr(colon + 1);
      host = host.substr(0, colon);
    }
    if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  }
  hosts_.emplace_back(std::string(host), port.empty() ? default_port : port_number(port));
}

std::unique_ptr<Connection> ServerDriver::connect_to(Host& host, Deadline deadline) {
  const std::vector<std::string> addresses =
      host.name.starts_with('/')
          ? std::vector<std::string>(1)
          : host.resolver.addresses(environment_, deadline, !repeats_lookup());
  for (std::size_t i = 0;; ++i) {
    try {
      return open({host.name, addresses[i], host.port}, share_of(deadline, addresses.size() - i));
    } catch (const Outage&) {
      if (i + 1 == addresses.size()) throw;
    }
  }
}

std::vector<ServerDriver::Host*> ServerDriver::hosts_in_order() {
  std::vector<Host*> order;
  for (Host& host : hosts_) order.push_back(&host);
  std::stable_partition(order.begin(), order.end(), [now = Clock::now()](Host* host) {
    return host->avoided_until.load() <= now;
  });
  return order;
}

std::unique_ptr<Connection> ServerDriver::connect(Deadline deadline) {
  const std::vector<Host*> order = hosts_in_order();
  std::unique_ptr<Connection> second_choice;
  std::string causes;
  bool timed_out = false;
  for (std::size_t i = 0; i < order.size(); ++i) {
    Host& host = *order[i];
    if (second_choice && host.avoided_until.load() > Clock::now()) break;
    // A second choice is of use only if a share of the time is left for its statement.
    const std::size_t sharers = order.size() - i + (second_choice ? 1 : 0);
    const Deadline limit =
        std::min(share_of(deadline, sharers), Clock::now() + environment_.config.connect_timeout);
    try {
      std::unique_ptr<Connection> connection = connect_to(host, limit);
      if (order.size() == 1 || is_preferred(*connection, limit)) return connection;
      if (!second_choice) second_choice = std::move(connection);
    } catch (const Outage& outage) {
      if (dynamic_cast<const Timeout*>(&outage)) {
        timed_out = true;
        host.avoided_until = Clock::now() + avoided_for;
      }
      causes.append(i ? "; nor to " : "").append(host.name);
      if (!host.name.starts_with('/')) causes.append(" port ").append(std::to_string(host.port));
      causes.append(": ").append(outage.what());
    }
  }
  if (second_choice) return second_choice;
  if (timed_out) throw Timeout("cannot connect to ", causes);
  throw Outage("cannot connect to ", causes);
}

bool wait_for(const Environment& environment, int socket, short events,
              Deadline deadline) noexcept {
  for (pollfd wanted{socket, events, 0}; !environment.stopping;) {
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now());
    if (left <= 0ms) break;
    if (poll(&wanted, 1, static_cast<int>(std::min(left, 100ms).count())) > 0)
      return Clock::now() < deadline + server_delay;
  }
  return false;
}

bool wait_briefly(const Environment& environment, int socket, short events,
                  Deadline deadline) noexcept {
  wait_for(environment, socket, events, std::min(deadline, Clock::now() + 10ms));
  return Clock::now() < deadline && !environment.stopping;
}

bool has_input(int socket) noexcept {
  pollfd wanted{socket, POLLIN, 0};
  return poll(&wanted, 1, 0) > 0;
}

long server_timeout_ms(const Config& config) noexcept {
  const auto limit =
      std::chrono::ceil<std::chrono::milliseconds>(config.query_timeout + server_delay);
  return std::min<long>(limit.count(), INT32_MAX);
}

}  // namespace db
