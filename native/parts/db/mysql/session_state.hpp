// The settings of a session that decide how the server reads a statement.
//
// The protocol has flags for some, but they can be wrong: a procedure that sets sql_mode leaves its
// flag behind when the server restores the mode. So the server is asked.
#pragma once

#include <string>
#include <string_view>

#include "../query/template.hpp"
#include "../result.hpp"

namespace db::mysql {

struct SessionState {
  // The casts and the LIMIT keep the answer apart from the session's own settings.
  static constexpr const char* query =
      "SELECT CAST(@@sql_mode AS BINARY), CAST(@@character_set_client AS BINARY),"
      " CAST(@@character_set_connection AS BINARY) LIMIT 1";

  static SessionState from(const Result& answer);
  // Stored programs restore what they set, so most statements cannot change it.
  static bool may_be_changed_by(const Template& statement) noexcept;

  // For the places where only a quoted string can stand. The session must use UTF-8.
  std::string literal(std::string_view text) const;

  bool backslashes = true;
  bool ansi_quotes = false;
  bool pipes_mean_or = true;
  bool is_utf8 = true;
};

}  // namespace db::mysql
