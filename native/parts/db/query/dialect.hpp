#pragma once

namespace db {

// How one connection reads SQL. A server's settings can change it, so each connection is asked.
struct Dialect {
  enum class Family : char { sqlite, pgsql, mysql };

  Family family = Family::sqlite;
  // A backslash escapes the next character in an ordinary string.
  bool backslashes = false;
  // "..." is a string, and not a name.
  bool double_quoted_strings = false;
  // With false, every value is written by the driver's own escaping.
  bool binds = true;
  // || is OR, and joins no strings.
  bool pipes_mean_or = false;

  bool is_sqlite() const noexcept { return family == Family::sqlite; }
  bool is_pgsql() const noexcept { return family == Family::pgsql; }
  bool is_mysql() const noexcept { return family == Family::mysql; }
  bool operator==(const Dialect&) const = default;
};

}  // namespace db
