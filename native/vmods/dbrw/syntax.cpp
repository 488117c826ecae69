#include "syntax.hpp"

#include <algorithm>
#include <charconv>
#include <optional>

namespace vmod::dbrw {
namespace {

using Kind = Item::Kind;

std::size_t size_of_escape(std::string_view text) noexcept {
  if (!text.starts_with("\\x")) return 2;
  const bool has_brace = text.substr(2).starts_with('{');
  const std::size_t end = text.find_first_not_of("0123456789abcdefABCDEF", 2 + has_brace);
  if (!has_brace) return std::min<std::size_t>(end, 4);
  return end != text.npos && text[end] == '}' ? end + 1 : 2;
}

std::size_t size_of_brackets(std::string_view text, Dialect dialect) noexcept {
  std::size_t size = 1 + text.substr(1).starts_with('^');
  if (text.substr(size).starts_with(']')) ++size;
  while (size < text.size() && text[size] != ']') {
    const std::string_view rest = text.substr(size);
    const std::size_t name_end = rest.find_first_not_of("^abcdefghijklmnopqrstuvwxyz", 2);
    if (rest.starts_with("[:") && name_end != rest.npos && rest.substr(name_end, 2) == ":]") {
      size += name_end + 2;
    } else {
      size += rest[0] == '\\' && dialect == Dialect::perl ? 2 : 1;
    }
  }
  return std::min(size + 1, text.size());
}

// Reads {m}, {m,}, {m,n} or {,n}. Other text after a brace is no quantifier.
std::optional<Item> read_counts(std::string_view text) noexcept {
  const std::size_t end = text.find_first_not_of("0123456789,", 1);
  if (end == text.npos || end == 1 || text[end] != '}') return std::nullopt;
  const std::string_view counts = text.substr(1, end - 1);
  if (counts.find(',') != counts.rfind(',')) return std::nullopt;
  Item item{Kind::quantifier, text.substr(0, end + 1)};
  const char* const last = counts.data() + counts.size();
  const char* const comma = std::from_chars(counts.data(), last, item.least).ptr;
  item.most = item.least;
  if (comma != last) std::from_chars(comma + 1, last, item.most);
  return item;
}

Item first_item(std::string_view text, Dialect dialect) noexcept {
  const std::string_view first = text.substr(0, 1);
  switch (text[0]) {
    case '\\':
      return {Kind::escape, text.substr(0, size_of_escape(text))};
    case '[':
      return {Kind::brackets, text.substr(0, size_of_brackets(text, dialect))};
    case '(':
      return {Kind::open, first};
    case ')':
      return {Kind::close, first};
    case '|':
      return {Kind::bar, first};
    case '*':
    case '?':
      return {Kind::quantifier, first};
    case '+':
      return {Kind::quantifier, first, 1, 1};
    case '{':
      return read_counts(text).value_or(Item{Kind::character, first});
    default:
      return {Kind::character, first};
  }
}

}  // namespace

Item take_item(std::string_view& rest, Dialect dialect) noexcept {
  const Item item = first_item(rest, dialect);
  rest.remove_prefix(item.text.size());
  return item;
}

std::string_view take(std::string_view& text, std::string_view prefix) noexcept {
  if (!text.starts_with(prefix)) return {};
  text.remove_prefix(prefix.size());
  return prefix;
}

std::string_view take_group_mark(std::string_view& rest) noexcept {
  for (const std::string_view mark : {"?:", "?i:", "?=", "?!", "?<=", "?<!"}) {
    if (rest.starts_with(mark)) return take(rest, mark);
  }
  const bool has_name = rest.starts_with("?<") || rest.starts_with("?P<");
  return take(rest, rest.substr(0, has_name ? rest.find('>') + 1 : 0));
}

}  // namespace vmod::dbrw
