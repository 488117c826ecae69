// From connection parameters to libpq's.
#include "driver.hpp"

#include "../server/server.hpp"
#include <vmodkit/pinning.hpp>
#include "connection.hpp"

namespace db::pgsql {
namespace {

// Options for the server, as in "-c search_path=site", or libpq's own, as in "sslmode=require".
void add_options(Keywords& keywords, const std::string& options) {
  const std::size_t first = options.find_first_not_of(' ');
  if (first == options.npos || options[first] == '-') {
    keywords["options"] = options;
    return;
  }
  // libpq's message could quote a password.
  const std::unique_ptr<PQconninfoOption, decltype(&PQconninfoFree)> parsed(
      PQconninfoParse(options.c_str(), nullptr), PQconninfoFree);
  if (!parsed)
    throw vmodkit::Error("options must be like '-c name=value', or libpq's 'keyword=value'");
  for (const PQconninfoOption* option = parsed.get(); option->keyword; ++option) {
    if (!option->val) continue;
    const std::string_view keyword = option->keyword;
    if (keyword == "host" || keyword == "hostaddr" || keyword == "port") {
      throw vmodkit::Error("options cannot have ", keyword, "; use the parameters server and port");
    }
    keywords[option->keyword] = option->val;
  }
}

class PgsqlDriver final : public ServerDriver {
 public:
  PgsqlDriver(const Environment& environment, Login login,
              const std::optional<std::string>& options)
      : ServerDriver(environment, std::move(login), 5432) {
    vmodkit::keep_library_loaded(reinterpret_cast<const void*>(PQconnectPoll));
    // GSSAPI would ask its own server first, with no deadline.
    keywords_ = {{"fallback_application_name", "varnishd"}, {"gssencmode", "disable"}};
    if (options) add_options(keywords_, *options);
    keywords_["client_encoding"] = "UTF8";
    if (login_.database) keywords_["dbname"] = *login_.database;
    if (login_.user) keywords_["user"] = *login_.user;
    if (login_.cacert) {
      keywords_["sslmode"] = "verify-full";
      keywords_["sslrootcert"] = *login_.cacert;
    }
  }

  Dialect dialect() const noexcept override { return {Dialect::Family::pgsql}; }

 private:
  std::unique_ptr<Connection> open(const Endpoint& endpoint, Deadline deadline) override {
    Keywords keywords = keywords_;
    if (const auto password = login_.current_password()) keywords["password"] = *password;
    keywords["host"] = endpoint.host;
    keywords["hostaddr"] = endpoint.address;
    keywords["port"] = std::to_string(endpoint.port);
    // libpq wants the folder of a socket, and its number.
    constexpr std::string_view socket_name = "/.s.PGSQL.";
    if (const std::size_t at = endpoint.host.rfind(socket_name); at != std::string::npos) {
      keywords["host"] = endpoint.host.substr(0, at + 1);
      keywords["port"] = endpoint.host.substr(at + socket_name.size());
    }
    return pgsql::connect(environment_, keywords, deadline);
  }

  // libpq is given one host at a time. It refuses a host of the wrong kind, but cannot prefer one.
  bool is_preferred(Connection& connection, Deadline deadline) override {
    return pgsql::is_preferred(connection, deadline);
  }

  Keywords keywords_;
};

}  // namespace

std::unique_ptr<Driver> make_driver(params::Settings& settings, const Environment& environment) {
  Login login(settings);
  const std::optional<std::string> options = settings.text("options");
  settings.refuse_unknown();
  return std::make_unique<PgsqlDriver>(environment, std::move(login), options);
}

}  // namespace db::pgsql
