// From connection parameters and an option file to the library's options.
#include "driver.hpp"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <mutex>
#include <sstream>

#include "../pinning.hpp"
#include "../query/token.hpp"
#include "connection.hpp"
#include "option_file.hpp"

namespace db::mysql {
namespace {

using vmodkit::Error;
using Tls = Security::Tls;

// The options that the library takes as text. "tls-" may stand for "ssl-".
struct TextOption {
  std::string_view name;
  mysql_option option;
  bool is_path;
};
constexpr TextOption text_options[] = {
    {"ssl-ca", MYSQL_OPT_SSL_CA, true},
    {"ssl-capath", MYSQL_OPT_SSL_CAPATH, true},
    {"ssl-crl", MYSQL_OPT_SSL_CRL, true},
    {"ssl-crlpath", MYSQL_OPT_SSL_CRLPATH, true},
    {"ssl-cert", MYSQL_OPT_SSL_CERT, true},
    {"ssl-key", MYSQL_OPT_SSL_KEY, true},
    {"ssl-passphrase", MARIADB_OPT_TLS_PASSPHRASE, false},
    {"ssl-cipher", MYSQL_OPT_SSL_CIPHER, false},
    {"ssl-ciphersuites", MYSQL_OPT_SSL_CIPHER, false},
    {"ssl-version", MARIADB_OPT_TLS_VERSION, false},
    {"ssl-fp", MARIADB_OPT_TLS_PEER_FP, false},
    {"ssl-fplist", MARIADB_OPT_TLS_PEER_FP_LIST, true},
    {"ssl-fp-list", MARIADB_OPT_TLS_PEER_FP_LIST, true},
    // For caching_sha2_password without TLS.
    {"server-public-key", MYSQL_SERVER_PUBLIC_KEY, true},
    {"server-public-key-path", MYSQL_SERVER_PUBLIC_KEY, true},
};

// Never with the value, which may be a secret.
[[noreturn]] void refuse(const Option& option, std::string_view problem) {
  throw Error(option.place, ": ", option.name, " ", problem);
}

std::string lower_value(const Option& option) {
  std::string value = option.value.value_or("");
  std::transform(value.begin(), value.end(), value.begin(), lower);
  return value;
}

bool is_one_of(std::string_view text, std::initializer_list<std::string_view> words) noexcept {
  return std::find(words.begin(), words.end(), text) != words.end();
}

bool is_true(const Option& option) {
  if (!option.value || is_one_of(lower_value(option), {"1", "on", "true", "yes"})) return true;
  if (is_one_of(lower_value(option), {"0", "off", "false", "no"})) return false;
  refuse(option, "must be 1, on, true, 0, off or false");
}

Tls mode_of(const Option& option) {
  const std::string mode = lower_value(option);
  if (mode == "disabled") return Tls::off;
  if (mode == "preferred") return Tls::preferred;
  if (mode == "required") return Tls::required;
  if (mode == "verify_ca" || mode == "verify_identity") return Tls::verified;
  refuse(option, "must be DISABLED, PREFERRED, REQUIRED, VERIFY_CA or VERIFY_IDENTITY");
}

// The library allows every version if it knows none in the list, and it knows one spelling.
std::string versions_of(const Option& option) {
  std::string list = lower_value(option), versions;
  std::replace(list.begin(), list.end(), ',', ' ');
  std::istringstream words(list);
  for (std::string word; words >> word;) {
    if (is_one_of(word, {"tlsv1.1", "tlsv1.2", "tlsv1.3"})) {
      versions += "TLS" + word.substr(3) + ",";
    } else if (!is_one_of(word, {"tlsv1", "tlsv1.0"})) {
      refuse(option, "must be a list such as TLSv1.2,TLSv1.3");
    }
  }
  if (versions.empty()) refuse(option, "must allow TLSv1.1 or later");
  return versions;
}

// What the options ask for, of MySQL's client and of MariaDB's. It points into the options.
class Wishes {
 public:
  void take(const Option& option) {
    std::string name = option.name;
    const bool is_negated = name.starts_with("skip-") || name.starts_with("disable-");
    const bool has_prefix = is_negated || name.starts_with("enable-");
    if (has_prefix) name.erase(0, name.find('-') + 1);
    if (name.starts_with("tls-")) name.replace(0, 3, "ssl");

    if (is_one_of(name, {"ssl", "ssl-enforce"})) {
      switch_ = &option;
      is_on_ = is_true(option) != is_negated;
    } else if (is_one_of(name, {"ssl-verify-server-cert", "ssl-verify-peer"})) {
      verify_ = is_true(option) != is_negated ? &option : nullptr;
    } else if (!has_prefix && take_valued(name, option)) {
      return;
    } else if (is_about_tls(option) && !option.is_loose) {
      // A line that is no option may be a secret.
      throw Error(option.place, ": this TLS option is unknown; correct it or remove it");
    }
  }

  Security security(const std::optional<std::string>& cacert) const {
    Security security{cacert ? Tls::verified : tls(), {}};
    for (const auto& [kind, option] : texts_) {
      if (security.tls == Tls::off && kind->option != MYSQL_SERVER_PUBLIC_KEY) continue;
      if (cacert && (kind->option == MYSQL_OPT_SSL_CA || kind->option == MYSQL_OPT_SSL_CAPATH))
        continue;
      if (kind->is_path && access(option->value->c_str(), R_OK) != 0) {
        throw Error(option->place, ": cannot read ", option->name, " ", *option->value, ": ",
                    std::strerror(errno));
      }
      const std::string text =
          kind->option == MARIADB_OPT_TLS_VERSION ? versions_of(*option) : *option->value;
      if (!security.texts.emplace(kind->option, text).second)
        refuse(*option, "sets what another option has set already; keep one of them");
    }
    if (cacert) security.texts[MYSQL_OPT_SSL_CA] = *cacert;
    return security;
  }

 private:
  bool take_valued(std::string_view name, const Option& option) {
    if (name == "ssl-mode") {
      mode_ = &option;
    } else if (name == "ssl-fips-mode") {
      if (!is_one_of(lower_value(option), {"off", "0"}))
        refuse(option, "is not supported; turn FIPS on in OpenSSL's own configuration");
    } else if (name.starts_with("ssl-session-data") || name == "ssl-sni-servername") {
      if (option.value != "") refuse(option, "is not supported by MariaDB Connector/C; remove it");
    } else {
      const TextOption* const kind = std::ranges::find(text_options, name, &TextOption::name);
      if (kind == std::end(text_options)) return false;
      take_text(kind, option);
    }
    return true;
  }

  void take_text(const TextOption* kind, const Option& option) {
    if (!option.value) refuse(option, "needs a value");
    if (option.value->empty()) {
      texts_.erase(kind);
      return;
    }
    texts_[kind] = &option;
    // As in MariaDB's client, it undoes an earlier skip-ssl.
    if (kind->option != MYSQL_SERVER_PUBLIC_KEY && !is_on_) switch_ = nullptr;
  }

  bool has(mysql_option wanted) const {
    return std::ranges::any_of(texts_, [&](auto& text) { return text.first->option == wanted; });
  }

  Tls tls() const {
    const bool has_authority = has(MYSQL_OPT_SSL_CA) || has(MYSQL_OPT_SSL_CAPATH);
    const Tls mode = mode_ ? mode_of(*mode_) : Tls::off;
    const Option* const against = switch_ && !is_on_          ? switch_
                                  : mode_ && mode == Tls::off ? mode_
                                                              : nullptr;
    const Option* const in_favour = mode >= Tls::required ? mode_
                                    : switch_ && is_on_   ? switch_
                                                          : verify_;
    if (against && in_favour) {
      throw Error(against->place, ": ", against->name, " turns TLS off, but ", in_favour->name,
                  " at ", in_favour->place, " asks for it; remove one of them");
    }
    if (against) return Tls::off;
    if (mode == Tls::verified && !has_authority) refuse(*mode_, "needs ssl-ca or ssl-capath");
    // Not every release of the library can check a certificate without checking the name too.
    if (verify_ || has_authority || has(MYSQL_OPT_SSL_CRL) || has(MYSQL_OPT_SSL_CRLPATH))
      return Tls::verified;
    if (in_favour || has(MARIADB_OPT_TLS_PEER_FP) || has(MARIADB_OPT_TLS_PEER_FP_LIST))
      return Tls::required;
    if (mode_) return mode;
    const auto is_for_tls = [](auto& text) { return is_about_tls(*text.second); };
    return std::ranges::any_of(texts_, is_for_tls) ? Tls::required : Tls::off;
  }

  const Option* mode_ = nullptr;
  const Option* switch_ = nullptr;
  bool is_on_ = false;              // what `switch_` says
  const Option* verify_ = nullptr;  // null unless it is on
  std::map<const TextOption*, const Option*> texts_;
};

Security security_of(const Options& options, const std::optional<std::string>& cacert) {
  Wishes wishes;
  for (const Option& option : options) wishes.take(option);
  return wishes.security(cacert);
}

std::optional<std::string> lost_protection(const Security& before, const Security& now) {
  if (now.tls < before.tls) return before.tls == Tls::verified ? "verified TLS" : "TLS";
  for (const TextOption& kind : text_options) {
    const bool is_lost = before.texts.contains(kind.option) && !now.texts.contains(kind.option);
    if (is_lost && kind.option != MARIADB_OPT_TLS_PASSPHRASE)
      return kind.option == MARIADB_OPT_TLS_VERSION ? "tls-version" : std::string(kind.name);
  }
  return std::nullopt;
}

constexpr Dialect default_dialect{Dialect::Family::mysql, true, true};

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
  complete(login.password, "password");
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
    return mysql::connect(environment_,
                          {.host = is_socket ? nullptr : host.c_str(),
                           .socket = is_socket ? endpoint.host.c_str() : nullptr,
                           .port = endpoint.port,
                           .database = c_string(login_.database),
                           .user = c_string(login_.user),
                           .password = c_string(login_.password),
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
  keep_library_loaded(reinterpret_cast<const void*>(mysql_real_connect));
  if (mysql_library_init(0, nullptr, nullptr) != 0)
    throw vmodkit::Error("cannot set up MariaDB Connector/C");
  if (!file) return std::make_unique<MysqlDriver>(environment, access_of(std::move(login), {}));
  return std::make_unique<OptionFileDriver>(environment, std::move(login), *file,
                                            group.value_or("client"));
}

}  // namespace db::mysql
