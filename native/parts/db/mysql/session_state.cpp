#include "session_state.hpp"

#include <algorithm>

#include <vmodkit/utf8.hpp>

#include "../query/text.hpp"

namespace db::mysql {

SessionState SessionState::from(const Result& answer) {
  const std::string_view modes = answer.at(0, 0).value_or("");
  return {.backslashes = modes.find("NO_BACKSLASH_ESCAPES") == modes.npos,
          .ansi_quotes = modes.find("ANSI_QUOTES") != modes.npos,
          .pipes_mean_or = modes.find("PIPES_AS_CONCAT") == modes.npos,
          .is_utf8 = answer.at(0, 1) == "utf8mb4" && answer.at(0, 2) == "utf8mb4"};
}

bool SessionState::may_be_changed_by(const Template& statement) noexcept {
  constexpr std::string_view harmless[] = {"select",  "insert", "update", "delete",   "replace",
                                           "with",    "(",      "call",   "commit",   "rollback",
                                           "release", "show",   "start",  "savepoint"};
  return !statement.is({"begin"}) &&
         std::none_of(std::begin(harmless), std::end(harmless),
                      [&](std::string_view word) { return statement.begins_with(word); });
}

std::string SessionState::literal(std::string_view text) const {
  if (!vmodkit::utf8::is_valid(text)) {
    const std::string hex = mysql_hex_literal(text);
    return hex.substr(hex.find("X'"));
  }
  std::string quoted(1, '\'');
  for (const char c : text) quoted.append(c == '\'' || (c == '\\' && backslashes) ? 2 : 1, c);
  return quoted += '\'';
}

}  // namespace db::mysql
