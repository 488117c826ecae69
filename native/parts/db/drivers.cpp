#include "driver.hpp"
#include "mysql/driver.hpp"
#include "pgsql/driver.hpp"
#include "sqlite/driver.hpp"

namespace db {
namespace {

bool read_strict(params::Settings& settings) {
  const std::optional<std::string> strict = settings.text("strict");
  if (!strict || *strict == "1") return strict.has_value();
  throw vmodkit::Error(
      "strict=", *strict,
      " is not supported; remove it. Pass computed text as a variable, as in url='$url'. "
      "For a value that is not a number, write $(bool $v), $(list $v) or a CAST");
}

}  // namespace

Config::Config(params::Settings& settings)
    : pool(static_cast<std::size_t>(settings.integer("pool", 16, 1, 1024))),
      connect_timeout(from_seconds(settings.seconds("connect_timeout", 2))),
      query_timeout(from_seconds(settings.seconds("query_timeout", 5))),
      idle_timeout(from_seconds(settings.seconds("timeout", 300))),
      max_age(from_seconds(settings.seconds_or_zero("max_age", 300))),
      max_rows(static_cast<std::size_t>(settings.integer("max_rows", 100'000, 1, INT32_MAX))),
      max_bytes(settings.bytes("max_bytes", 16 << 20)),
      debug(static_cast<int>(settings.integer("debug", 0, 0, INT32_MAX))),
      prepare(settings.integer("prepare", 1, 0, 1)),
      required(settings.integer("required", 0, 0, 1)),
      is_strict(read_strict(settings)) {}

std::unique_ptr<Driver> make_driver(std::string_view type, params::Settings& settings,
                                    const Environment& environment) {
#ifdef PART_DB_SQLITE
  if (type == "sqlite") return sqlite::make_driver(settings, environment);
#endif
#ifdef PART_DB_PGSQL
  if (type == "pgsql") return pgsql::make_driver(settings, environment);
#endif
#ifdef PART_DB_MYSQL
  if (type == "mysql") return mysql::make_driver(settings, environment);
#endif
  const char* const library = type == "sqlite"  ? "SQLite"
                              : type == "pgsql" ? "libpq"
                              : type == "mysql" ? "MariaDB Connector/C"
                                                : nullptr;
  if (library) {
    throw vmodkit::Error("this build has no ", type, " driver, since ", library,
                         " was missing; install its development package and build again");
  }
  // With the arguments swapped, the type would be a list that may hold a password.
  const bool is_word = type.find_first_of("=; ") == type.npos;
  throw vmodkit::Error("unknown database type \"", is_word ? type : "...",
                       "\"; use sqlite, pgsql or mysql");
}

}  // namespace db
