#include "text.hpp"

#include <algorithm>
#include <charconv>

#include <vmodkit/utf8.hpp>

#include "../failure.hpp"
#include "token.hpp"

namespace db {
namespace {

// The prefixes together grow with the square of a URL's length.
constexpr std::size_t most_prefixes = 256;
constexpr std::size_t most_prefix_bytes = 1 << 20;

// PostgreSQL would cut a longer name, and so might find another.
constexpr std::size_t longest_pgsql_name = 63;

// MySQL's DECIMAL holds no more.
constexpr std::size_t most_digits = 65;
constexpr std::size_t most_list_items = 1024;

using vmodkit::ascii::trimmed;

}  // namespace

bool is_plain_decimal(std::string_view text) noexcept {
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  const auto points = static_cast<std::size_t>(std::count(text.begin(), text.end(), '.'));
  return points <= 1 && text.size() > points && text.find_first_not_of("0123456789.") == text.npos;
}

bool is_numeric(std::string_view text) noexcept {
  text = trimmed(text);
  const std::size_t e = text.find_first_of("eE");
  if (!is_plain_decimal(text.substr(0, e))) return false;
  return e == text.npos || (is_plain_decimal(text.substr(e + 1)) && text.find('.', e) == text.npos);
}

bool is_date(std::string_view text) noexcept {
  text = trimmed(text);
  const std::size_t digits = std::min(text.size(), text.find_first_not_of("0123456789"));
  const bool is_packed = digits == 8 || digits == 14;
  constexpr unsigned greatest[] = {9999, 12, 31, 23, 59, 59};
  std::size_t fields = 0;
  for (; fields < std::size(greatest); ++fields) {
    const std::string_view separators = fields < 3 ? "-/." : fields == 3 ? " T" : ":";
    const bool is_separated = fields > 0 && !is_packed;
    if (text.empty() || (is_separated && separators.find(text[0]) == text.npos)) break;
    text.remove_prefix(is_separated);
    const std::string_view field = text.substr(0, fields == 0 ? 4 : 2);
    unsigned number = 0;
    const auto [end, error] = std::from_chars(field.data(), field.data() + field.size(), number);
    if (error != std::errc() || number > greatest[fields]) return false;
    text.remove_prefix(static_cast<std::size_t>(end - field.data()));
  }
  // A fraction and a zone may follow a time.
  return (fields >= 3 && text.empty()) ||
         (fields >= 5 && text.find_first_of(".+-Z") == 0 && may_be_time(text));
}

bool may_be_time(std::string_view text) noexcept {
  return !text.empty() && text.find_first_not_of("0123456789-:./+ TZ") == text.npos;
}

bool as_bool(std::string_view text) {
  for (std::string_view spelling : {"true", "t", "1"}) {
    if (is_same_word(text, spelling)) return true;
  }
  for (std::string_view spelling : {"false", "f", "0"}) {
    if (is_same_word(text, spelling)) return false;
  }
  throw BadValue("$(bool) needs true, false, t, f, 1 or 0");
}

std::string as_number(std::string_view text) {
  if (!is_plain_decimal(text)) throw BadValue("$(number) needs a number such as 12 or -1.5");
  const bool is_negative = text.starts_with('-') && text.find_first_of("123456789") != text.npos;
  text.remove_prefix(std::min(text.size(), text.find_first_not_of("+-0")));
  const std::size_t point = std::min(text.size(), text.find('.'));
  std::string number(point == 0 ? "0" : text.substr(0, point));
  if (point < text.size()) {
    const std::string_view fraction = text.substr(point, text.find_last_not_of('0') + 1 - point);
    number += fraction == "." ? ".0" : fraction;
  }
  if (number.size() - (point < text.size()) > most_digits)
    throw BadValue("$(number) has more than ", most_digits, " digits");
  return is_negative ? '-' + number : number;
}

std::vector<std::string_view> as_list(std::string_view text) {
  std::vector<std::string_view> items;
  for (std::size_t start = 0, end; start <= text.size(); start = end + 1) {
    if (items.size() == most_list_items)
      throw vmodkit::Error("$(list) has more than ", most_list_items, " values");
    end = std::min(text.find(',', start), text.size());
    items.push_back(trimmed(text.substr(start, end - start)));
    if (items.back().empty()) throw BadValue("$(list) needs values joined by commas, none empty");
  }
  return items;
}

bool is_ascii(std::string_view text) noexcept {
  return std::none_of(text.begin(), text.end(), [](char c) { return c & 0x80; });
}

std::string quoted_name(std::string_view name, Dialect dialect) {
  if (name.empty() || name.find('\0') != name.npos || !vmodkit::utf8::is_valid(name)) {
    throw BadValue("$(ident) needs a name that is UTF-8 and not empty");
  }
  if (dialect.is_pgsql() && name.size() > longest_pgsql_name) {
    throw BadValue("$(ident) has a name of more than 63 bytes");
  }
  // In SQLite, an unknown name in double quotes would become a string.
  const char quote = dialect.is_pgsql() ? '"' : '`';
  std::string quoted(1, quote);
  for (char c : name) quoted.append(c == quote ? 2 : 1, c);
  return quoted += quote;
}

std::string mysql_hex_literal(std::string_view text) {
  std::string literal = vmodkit::utf8::is_valid(text) ? "_utf8mb4 X'" : "_binary X'";
  literal.reserve(literal.size() + 2 * text.size() + 1);
  for (const char c : text) {
    literal += "0123456789abcdef"[c >> 4 & 15];
    literal += "0123456789abcdef"[c & 15];
  }
  return literal += '\'';
}

std::vector<std::string_view> url_prefixes(std::string_view url) {
  std::string_view path = url.substr(0, url.find('?'));
  std::vector<std::string_view> prefixes;
  std::size_t bytes = 0;
  do {
    prefixes.push_back(path);
    bytes += path.size();
    if (prefixes.size() > most_prefixes || bytes > most_prefix_bytes) {
      throw vmodkit::Error("the URL has more than 256 prefixes, or more than 1 MiB of them");
    }
    const std::size_t slash = path.rfind('/');
    path = path.substr(0, slash == path.npos ? 0 : slash);
  } while (!path.empty());
  return prefixes;
}

}  // namespace db
