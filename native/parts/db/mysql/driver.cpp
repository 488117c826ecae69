// From connection parameters and an option file to the library's options.
#include "driver.hpp"

#include "../pinning.hpp"
#include "connection.hpp"
#include "option_file.hpp"

namespace db::mysql {
namespace {

std::optional<std::string> find(const Options& options, const char* name) {
  const auto found = options.find(name);
  return found == options.end() ? std::nullopt : std::optional(found->second);
}

Login completed(Login login, const Options& options) {
  const auto complete = [&](std::optional<std::string>& value, const char* name) {
    if (!value) value = find(options, name);
  };
  complete(login.port, "port");
  complete(login.database, "database");
  complete(login.user, "user");
  complete(login.password, "password");
  complete(login.cacert, "ssl-ca");
  if (find(options, "host").value_or("localhost") == "localhost" && !login.cacert)
    complete(login.server, "socket");
  complete(login.server, "host");
  return login;
}

const char* c_string(const std::optional<std::string>& text) noexcept {
  return text ? text->c_str() : nullptr;
}

class MysqlDriver final : public ServerDriver {
 public:
  MysqlDriver(const Environment& environment, Login login, const Options& options)
      : ServerDriver(environment, completed(std::move(login), options), 3306),
        certificate_(find(options, "ssl-cert")),
        key_(find(options, "ssl-key")),
        wants_tls_(find(options, "ssl").value_or("0") != "0") {
    keep_library_loaded(reinterpret_cast<const void*>(mysql_real_connect));
    if (mysql_library_init(0, nullptr, nullptr) != 0)
      throw vmodkit::Error("cannot set up MariaDB Connector/C");
  }

  Dialect dialect() const noexcept override { return {Dialect::Family::mysql, true, true}; }

 private:
  bool repeats_lookup() const noexcept override { return login_.cacert.has_value(); }
  std::unique_ptr<Connection> open(const Endpoint& endpoint, Deadline deadline) override {
    const bool is_socket = endpoint.address.empty();
    // The library checks the certificate against what it connects to, so with TLS it gets the
    // name, and looks it up once more.
    const std::string& host = login_.cacert ? endpoint.host : endpoint.address;
    return mysql::connect(environment_,
                          {.host = is_socket ? nullptr : host.c_str(),
                           .socket = is_socket ? endpoint.host.c_str() : nullptr,
                           .port = endpoint.port,
                           .database = c_string(login_.database),
                           .user = c_string(login_.user),
                           .password = c_string(login_.password),
                           .cacert = c_string(login_.cacert),
                           .certificate = c_string(certificate_),
                           .key = c_string(key_),
                           .wants_tls = wants_tls_},
                          deadline);
  }

  const std::optional<std::string> certificate_, key_;
  const bool wants_tls_;
};

}  // namespace

std::unique_ptr<Driver> make_driver(params::Settings& settings, const Environment& environment) {
  Login login(settings);
  const std::optional<std::string> file = settings.text("config"), group = settings.text("group");
  settings.refuse_unknown();
  if (group && !file) throw vmodkit::Error("group needs an option file, config=FILE");
  const Options options = file ? read_option_file(*file, group.value_or("client")) : Options();
  return std::make_unique<MysqlDriver>(environment, std::move(login), options);
}

}  // namespace db::mysql
