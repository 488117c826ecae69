// What dbrw asks of single characters, and of the ends of a cell.
#pragma once

#include <algorithm>
#include <string_view>

#include <vmodkit/ascii.hpp>

namespace vmod::dbrw {

using namespace vmodkit::ascii;

inline constexpr std::size_t npos = std::string_view::npos;

constexpr bool is_control(char c) noexcept { return (c & 0xe0) == 0 || c == 0x7f; }

constexpr bool is_one_of(char c, std::string_view set) noexcept {
  for (const char member : set) {
    if (c == member) return true;
  }
  return false;
}

// Copied text can also bring a no-break space, a zero-width space or a byte order mark.
inline std::string_view bare_cell(std::string_view text) noexcept {
  const auto is_visible = [](char c) { return c > ' ' && c < 0x7f; };
  if (text.empty() || (is_visible(text.front()) && is_visible(text.back()))) return text;
  return trimmed(text, {" ", "\t", "\r", "\n", "\u00a0", "\u200b", "\ufeff"});
}

}  // namespace vmod::dbrw
