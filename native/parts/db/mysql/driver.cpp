// From connection parameters and an option file to the library's options.
#include "driver.hpp"

#include <algorithm>
#include <mutex>

#include <vmodkit/pinning.hpp>
#include "connection.hpp"
#include "option_file.hpp"
#include "security.hpp"

namespace db::mysql {
namespace {

constexpr Dialect default_dialect{Dialect::Family::mysql, true, true, true, true};

// What the parameters and one reading of the option file say together.
struct Access {
  Login login;
  Security security;
};

std::optional<std::string> find(const Options& options, std::string_view name) {
  const auto found = std::find_if(options.rbegin(), options.rend(),
                                  [&](const Option& option) { return option.name == name; });
  return found == options.rend() ? std::nullopt : found->value;
}

Access access_of(Login login, const Options& options) {
  Security security = security_of(options, login.cacert);
  if (const auto ca = security.texts.find(MYSQL_OPT_SSL_CA); ca != security.texts.end())
    login.cacert = ca->second;
  const auto complete = [&](std::optional<std::string>& value, const char* name) {
    if (!value) value = find(options, name);
  };
  complete(login.port, "port");
  complete(login.database, "database");
  complete(login.user, "user");
  if (!login.password_file) complete(login.password, "password");
  if (find(options, "host").value_or("localhost") == "localhost" && !login.cacert)
    complete(login.server, "socket");
  complete(login.server, "host");
  return {std::move(login), std::move(security)};
}

std::optional<std::string> what_is_lost(const Access& before, const Access& now) {
  using Member = std::optional<std::string> Login::*;
  constexpr std::pair<Member, const char*> members[] = {{&Login::server, "host or socket"},
                                                        {&Login::port, "port"},
                                                        {&Login::database, "database"},
                                                        {&Login::user, "user"},
                                                        {&Login::password, "password"}};
  const auto is_given = [](const auto& text) { return text && !text->empty(); };
  for (const auto& [member, name] : members) {
    if (is_given(before.login.*member) && !is_given(now.login.*member)) return name;
  }
  return lost_protection(before.security, now.security);
}

const char* c_string(const std::optional<std::string>& text) noexcept {
  return text ? text->c_str() : nullptr;
}

class MysqlDriver final : public ServerDriver {
 public:
  MysqlDriver(const Environment& environment, const Access& access)
      : ServerDriver(environment, access.login, 3306), security_(access.security) {}

  Dialect dialect() const noexcept override { return default_dialect; }

 private:
  // The library checks the certificate against what it connects to, so it then gets the name, and
  // looks it up once more.
  bool repeats_lookup() const noexcept override { return security_.tls == Security::Tls::verified; }

  std::unique_ptr<Connection> open(const Endpoint& endpoint, Deadline deadline) override {
    const bool is_socket = endpoint.address.empty();
    const std::string& host = repeats_lookup() ? endpoint.host : endpoint.address;
    const std::optional<std::string> password = login_.current_password();
    return mysql::connect(environment_,
                          {.host = is_socket ? nullptr : host.c_str(),
                           .socket = is_socket ? endpoint.host.c_str() : nullptr,
                           .port = endpoint.port,
                           .database = c_string(login_.database),
                           .user = c_string(login_.user),
                           .password = c_string(password),
                           .security = security_},
                          deadline);
  }

  const Security security_;
};

// Reads the option file for each new connection, and connects as the file says at that time.
class OptionFileDriver final : public Driver {
 public:
  OptionFileDriver(const Environment& environment, Login login, std::string file, std::string group)
      : environment_(environment),
        login_(std::move(login)),
        file_(std::move(file)),
        group_(std::move(group)),
        latest_(std::make_shared<Reading>(environment_, login_, read_option_file(file_, group_))),
        proven_(latest_) {}

  std::unique_ptr<Connection> connect(Deadline deadline) override {
    const std::shared_ptr<Reading> reading = read_again();
    std::unique_ptr<Connection> connection = reading->driver.connect(deadline);
    const std::lock_guard lock(mutex_);
    proven_ = reading;
    return connection;
  }

  Dialect dialect() const noexcept override { return default_dialect; }
  bool has_server() const noexcept override { return true; }

 private:
  // Connections do not refer to it. It lasts while the file stays the same, so that its driver
  // remembers addresses and hosts that hang.
  struct Reading {
    Reading(const Environment& environment, const Login& login, Options read)
        : options(std::move(read)),
          access(access_of(login, options)),
          driver(environment, access) {}

    const Options options;
    const Access access;
    MysqlDriver driver;
  };

  std::shared_ptr<Reading> read_again() try {
    Options options = read_option_file(file_, group_);
    const std::lock_guard lock(mutex_);
    if (options != latest_->options)
      latest_ = std::make_shared<Reading>(environment_, login_, std::move(options));
    // The first half of a file is a valid file too. It could send the password without TLS, or to
    // the default host.
    if (const auto lost = what_is_lost(proven_->access, latest_->access)) {
      throw vmodkit::Error("the option file ", file_, " no longer has ", *lost,
                           "; complete the file, or reload the VCL if that is meant");
    }
    return latest_;
  } catch (const vmodkit::Error& error) {
    throw Outage("cannot connect: ", error.what());
  }

  const Environment& environment_;
  const Login login_;
  const std::string file_, group_;
  std::mutex mutex_;
  std::shared_ptr<Reading> latest_;
  std::shared_ptr<Reading> proven_;  // the last one that gave a connection, or else the first
};

}  // namespace

std::unique_ptr<Driver> make_driver(params::Settings& settings, const Environment& environment) {
  Login login(settings);
  const std::optional<std::string> file = settings.text("config"), group = settings.text("group");
  settings.refuse_unknown();
  if (group && !file) throw vmodkit::Error("group needs an option file, config=FILE");
  vmodkit::keep_library_loaded(reinterpret_cast<const void*>(mysql_real_connect));
  if (mysql_library_init(0, nullptr, nullptr) != 0)
    throw vmodkit::Error("cannot set up MariaDB Connector/C");
  if (!file) return std::make_unique<MysqlDriver>(environment, access_of(std::move(login), {}));
  return std::make_unique<OptionFileDriver>(environment, std::move(login), *file,
                                            group.value_or("client"));
}

}  // namespace db::mysql
