#include "session_change.hpp"

#include "placement.hpp"

namespace db {
namespace {

using Words = std::initializer_list<std::string_view>;

bool has_pair(Tokens tokens, Words first, Words second) noexcept {
  const auto is_pair = [&](const Token& a, const Token& b) {
    return a.is_any(first) && b.is_any(second);
  };
  return std::ranges::adjacent_find(tokens, is_pair) != tokens.end();
}

bool begins(Tokens tokens, Words first, Words second) noexcept {
  return tokens.size() > 1 && has_pair(tokens.first(2), first, second);
}

bool makes_temporary_object(Tokens tokens) noexcept {
  return (tokens[0].is("create") || tokens[0].is("select")) &&
         (has_pair(tokens, {"create", "global", "local", "replace", "into"},
                   {"temp", "temporary"}) ||
          has_pair(tokens, {"temp", "pg_temp"}, {"."}));
}

SessionChange in_sqlite(Tokens tokens) {
  if (tokens[0].is_any({"attach", "detach"})) return SessionChange::lasting_setting;
  if (tokens[0].is("create") && makes_temporary_object(tokens)) return SessionChange::objects;
  if (!tokens[0].is("pragma") || !has_any(tokens, {"=", "("})) return SessionChange::none;
  // These only read, or change the file.
  const bool leaves_connection_alone =
      has_pair(tokens,
               {"application_id",   "auto_vacuum",        "encoding",       "foreign_key_check",
                "foreign_key_list", "incremental_vacuum", "index_info",     "index_list",
                "index_xinfo",      "integrity_check",    "optimize",       "page_size",
                "quick_check",      "schema_version",     "table_info",     "table_list",
                "table_xinfo",      "user_version",       "wal_checkpoint", "defer_foreign_keys"},
               {"=", "("}) ||
      (has_any(tokens, {"journal_mode"}) &&
       has_any(tokens, {"wal", "'wal'", "delete", "'delete'"}));
  return leaves_connection_alone ? SessionChange::none : SessionChange::lasting_setting;
}

// set_config() lasts for the transaction if its last argument is true.
bool sets_config(Tokens tokens) noexcept {
  int depth = 0;
  for (std::size_t i = 1; i < tokens.size(); ++i) {
    if (depth == 0 && !(tokens[i - 1].is("set_config") && tokens[i].is("("))) continue;
    depth += tokens[i].nesting();
    if (depth == 0 && !tokens[i - 1].is_any({"true", "'t'", "'true'"})) return true;
  }
  return false;
}

SessionChange in_pgsql(Tokens tokens) {
  if (begins(tokens, {"set", "prepare"}, {"local", "transaction", "constraints"}))
    return SessionChange::none;
  if (tokens[0].is_any({"set", "reset", "load"})) return SessionChange::setting;
  const bool leaves_objects =
      tokens[0].is_any({"deallocate", "discard", "listen", "prepare"}) ||
      (tokens[0].is("declare") && has_pair(tokens, {"with"}, {"hold"})) ||
      (makes_temporary_object(tokens) && !has_pair(tokens, {"commit"}, {"drop"})) ||
      sets_config(tokens) ||
      has_pair(tokens,
               {"pg_advisory_lock", "pg_advisory_lock_shared", "pg_try_advisory_lock",
                "pg_try_advisory_lock_shared", "setseed"},
               {"("});
  if (leaves_objects) return SessionChange::objects;
  return tokens[0].is_any({"call", "do"}) ? SessionChange::possible : SessionChange::none;
}

SessionChange in_mysql(Tokens tokens) {
  if (tokens[0].is("use") || begins(tokens, {"set"}, {"role"}))
    return SessionChange::lasting_setting;
  if (tokens[0].is("set") && !begins(tokens, {"set"}, {"statement"})) {
    const bool is_for_once = begins(tokens, {"set"}, {"transaction", "password", "default"}) ||
                             has_any(tokens, {"global", "persist", "persist_only"});
    return is_for_once ? SessionChange::objects : SessionChange::setting;
  }
  if (tokens[0].is("create"))
    return makes_temporary_object(tokens) ? SessionChange::objects : SessionChange::none;
  const bool leaves_objects =
      tokens[0].is_any({"flush", "handler", "lock", "prepare", "xa"}) ||
      (has_any(tokens, {"@"}) && (tokens[0].is("call") || has_any(tokens, {":="}))) ||
      has_pair(tokens, {"into"}, {"@"}) || has_pair(tokens, {"get_lock"}, {"("}) ||
      has_any(tokens, {"sql_calc_found_rows"});
  if (leaves_objects) return SessionChange::objects;
  const bool runs_code =
      tokens[0].is_any({"call", "execute"}) || begins(tokens, {"begin"}, {"not"});
  return runs_code ? SessionChange::possible : SessionChange::none;
}

}  // namespace

SessionChange session_change_of(Tokens tokens, Dialect dialect) {
  return dialect.is_sqlite()  ? in_sqlite(tokens)
         : dialect.is_pgsql() ? in_pgsql(tokens)
                              : in_mysql(tokens);
}

std::string reader_of_earlier_statement(Tokens tokens) {
  if (!takes_parameters(tokens) || has_any(tokens, {"nextval"})) return {};
  for (std::size_t i = 0; i + 2 < tokens.size(); ++i) {
    if (!tokens[i + 1].is("(")) continue;
    const bool reads = tokens[i + 2].is(")")
                           ? tokens[i].is_any({"changes", "found_rows", "last_insert_id",
                                               "last_insert_rowid", "lastval", "row_count"})
                           : tokens[i].is("currval");
    if (reads) return tokens[i].text;
  }
  return {};
}

}  // namespace db
