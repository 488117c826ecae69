#include "literal.hpp"

#include <algorithm>

#include <vmodkit/utf8.hpp>

#include "../failure.hpp"
#include "../query/text.hpp"

namespace db::pgsql {
namespace {

std::string single_quoted(std::string_view text) {
  std::string quoted = "'";
  for (const char c : text) quoted.append(c == '\'' ? 2 : 1, c);
  return quoted += '\'';
}

std::string dollar_quoted(std::string_view text) {
  std::size_t run = 0, longest_run = 0;
  for (const char c : text) {
    run = c == 'q' ? run + 1 : 0;
    longest_run = std::max(longest_run, run);
  }
  const std::string tag = '$' + std::string(longest_run + 1, 'q') + '$';
  // Without the space, the tag would be part of a name that stands before it.
  return (' ' + tag).append(text).append(tag);
}

}  // namespace

void require_text(std::string_view text) {
  if (text.find('\0') != text.npos || !vmodkit::utf8::is_valid(text)) {
    throw BadValue("a value is not valid UTF-8, which PostgreSQL requires");
  }
}

// In '...', a setting decides what a backslash means. E'...' does not depend on that, but would
// give its escapes to a string that continues it on the next line.
std::string literal(std::string_view text) {
  require_text(text);
  return text.find('\\') == text.npos ? single_quoted(text) : dollar_quoted(text);
}

}  // namespace db::pgsql
