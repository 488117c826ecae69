#include "security.hpp"

#include <algorithm>
#include <sstream>

#include <vmodkit/error.hpp>

#include "../query/token.hpp"
#include "files/access.hpp"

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

std::string lower_value(const Option& option) { return lower(option.value.value_or("")); }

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
      const bool is_folder =
          kind->option == MYSQL_OPT_SSL_CAPATH || kind->option == MYSQL_OPT_SSL_CRLPATH;
      const auto need = is_folder ? files::Need::list_folder : files::Need::read_file;
      if (const int cause = kind->is_path ? files::access_error(*option->value, need) : 0) {
        throw Error(option->place, ": cannot read ", option->name, " ", *option->value, ": ",
                    files::explain(cause, *option->value, need));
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
    return std::ranges::any_of(texts_, is_for_tls) ? Tls::required : Tls::preferred;
  }

  const Option* mode_ = nullptr;
  const Option* switch_ = nullptr;
  bool is_on_ = false;              // what `switch_` says
  const Option* verify_ = nullptr;  // null unless it is on
  std::map<const TextOption*, const Option*> texts_;
};

}  // namespace

Security security_of(const Options& options, const std::optional<std::string>& cacert) {
  Wishes wishes;
  for (const Option& option : options) wishes.take(option);
  return wishes.security(cacert);
}

std::optional<std::string> lost_protection(const Security& before, const Security& now) {
  if (now.tls < before.tls && before.tls >= Tls::required)
    return before.tls == Tls::verified ? "verified TLS" : "TLS";
  for (const TextOption& kind : text_options) {
    const bool is_lost = before.texts.contains(kind.option) && !now.texts.contains(kind.option);
    if (is_lost && kind.option != MARIADB_OPT_TLS_PASSPHRASE)
      return kind.option == MARIADB_OPT_TLS_VERSION ? "tls-version" : std::string(kind.name);
  }
  return std::nullopt;
}

}  // namespace db::mysql
