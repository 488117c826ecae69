#pragma once

#include <string>
#include <string_view>

#include "../result.hpp"

namespace db::pgsql {

// The SQLSTATE codes that the driver tells apart. A class is the first two characters of a code.
namespace state {
inline constexpr std::string_view not_supported = "0A000";
inline constexpr std::string_view data_class = "22";
inline constexpr std::string_view number_out_of_range = "22003";
inline constexpr std::string_view invalid_text = "22P02";
inline constexpr std::string_view read_only = "25006";
inline constexpr std::string_view unknown_statement = "26000";
inline constexpr std::string_view rollback_class = "40";
inline constexpr std::string_view syntax_or_access_class = "42";
inline constexpr std::string_view no_privilege = "42501";
inline constexpr std::string_view unknown_column = "42703";
inline constexpr std::string_view duplicate_statement = "42P05";
inline constexpr std::string_view resources_class = "53";
inline constexpr std::string_view locked = "55P03";
inline constexpr std::string_view canceled = "57014";
}  // namespace state

// What the server answered to one command.
struct Reply {
  Result result;
  std::string tag;  // as in "INSERT 0 1"
  // The rest is empty unless the server refused.
  std::string state;
  // For people only: its words depend on the server's language and version.
  std::string message;
  // The C function of the server that raised the error.
  std::string routine;
  // Whether the error points at a place in the statement.
  bool has_position = false;
  // Whether the error comes from within something else, such as a function.
  bool has_context = false;

  bool ok() const noexcept { return state.empty(); }
  bool is_in_class(std::string_view code) const noexcept { return state.starts_with(code); }

  // Whether the server refused the statement before it ran. The state alone does not tell, since a
  // function can raise any. Only the analysis of the text gives a position in it.
  bool is_unrun() const noexcept {
    return !has_context && (has_position || routine == "RevalidateCachedQuery" ||
                            routine == "FetchPreparedStatement");
  }
};

}  // namespace db::pgsql
