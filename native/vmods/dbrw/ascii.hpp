// Letters and digits of ASCII, whatever the locale is.
#pragma once

#include <algorithm>
#include <string>
#include <string_view>

#include "db/query/token.hpp"

namespace vmod::dbrw {

constexpr bool is_digit(char c) noexcept { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) noexcept { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }
constexpr bool is_alphanumeric(char c) noexcept { return is_letter(c) || is_digit(c); }
constexpr bool is_control(char c) noexcept { return (c & 0xe0) == 0 || c == 0x7f; }

constexpr bool is_one_of(char c, std::string_view set) noexcept {
  for (const char member : set) {
    if (c == member) return true;
  }
  return false;
}

using db::lower;

inline std::string lower(std::string_view text) {
  std::string lowered(text);
  for (char& c : lowered) c = lower(c);
  return lowered;
}

// Also removes the invisible characters that come along with copied text.
inline std::string_view trimmed(std::string_view text) noexcept {
  // A no-break space, a zero-width space, and a byte order mark.
  constexpr std::string_view blanks[] = {" ", "\t", "\r", "\n", "\u00a0", "\u200b", "\ufeff"};
  const auto is_visible = [](char c) { return c > ' ' && c < 0x7f; };
  while (!text.empty() && !(is_visible(text.front()) && is_visible(text.back()))) {
    const std::size_t before = text.size();
    for (const std::string_view blank : blanks) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
    if (text.size() == before) break;
  }
  return text;
}

}  // namespace vmod::dbrw
