#pragma once

#include <optional>
#include <string>
#include <vector>

namespace db::mysql {

struct Option {
  bool operator==(const Option&) const = default;

  std::string name;  // in lower case, without "loose-", and with "-" where the file may have "_"
  std::optional<std::string> value;
  bool is_loose;
  std::string place;  // the file and the line, for messages
};

// A later option overrides an earlier one.
using Options = std::vector<Option>;

// Whether the name is that of a TLS option, or an attempt at one.
bool is_about_tls(const Option& option) noexcept;

// The options of [client], and then those of `group`. Among the former are the TLS options of the
// further groups that MariaDB's clients read. Throws if the file cannot be read.
//
// The library could read it, but it skips a file that it cannot open, knows no BOM or UTF-16, keeps
// the host to itself, and would obey options such as `multi-statements` and `reconnect`.
Options read_option_file(const std::string& path, const std::string& group);

}  // namespace db::mysql
