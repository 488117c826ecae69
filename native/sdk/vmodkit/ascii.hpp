// Letters and digits of ASCII, whatever the locale is. Any thread may call these functions.
#pragma once

#include <initializer_list>
#include <string>
#include <string_view>

namespace vmodkit::ascii {

constexpr bool is_digit(char c) noexcept { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) noexcept { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; }
constexpr bool is_alphanumeric(char c) noexcept { return is_letter(c) || is_digit(c); }

constexpr char lower(char c) noexcept { return is_letter(c) ? static_cast<char>(c | 0x20) : c; }

inline std::string lower(std::string_view text) {
  std::string lowered(text);
  for (char& c : lowered) c = lower(c);
  return lowered;
}

// Whether the two are equal, apart from letter case.
constexpr bool is_same_word(std::string_view a, std::string_view b) noexcept {
  if (a.size() != b.size()) return false;
  for (std::size_t at = 0; at < a.size(); ++at) {
    if (lower(a[at]) != lower(b[at])) return false;
  }
  return true;
}

// Removes the `blanks` from both ends.
constexpr std::string_view trimmed(std::string_view text,
                                   std::initializer_list<std::string_view> blanks = {
                                       " ", "\t"}) noexcept {
  for (std::size_t before = 0; text.size() != before;) {
    before = text.size();
    for (const std::string_view blank : blanks) {
      if (text.starts_with(blank)) text.remove_prefix(blank.size());
      if (text.ends_with(blank)) text.remove_suffix(blank.size());
    }
  }
  return text;
}

}  // namespace vmodkit::ascii
