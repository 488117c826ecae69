#include "id_text.hpp"

#include <cstdio>

#include <vmodkit/utf8.hpp>

namespace vmod::ece {

std::string visible(std::string_view id) {
  std::string shown;
  while (!id.empty()) {
    const std::size_t size = vmodkit::utf8::character_size(id);
    unsigned code = static_cast<unsigned char>(id[0]) & (size > 1 ? 0xff >> (size + 1) : 0xff);
    for (std::size_t i = 1; i < size; ++i) code = code << 6 | (id[i] & 0x3f);
    const bool is_unseen = size == 0 || code < ' ' || (code >= 0x7f && code <= 0x9f) ||
                           (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
    char escape[16];
    std::snprintf(escape, sizeof escape, size > 1 ? "\\u%04x" : "\\x%02x", code);
    shown += is_unseen ? escape : id.substr(0, size);
    id.remove_prefix(size == 0 ? 1 : size);
  }
  return shown;
}

// A spreadsheet runs a cell that begins like a formula, even in quotes, unless ' comes first. Where
// it splits at semicolons, it does not see the quotes, and a cell begins after each semicolon.
std::string csv_field(std::string_view id) {
  std::string text = visible(id);
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t first = text.find_first_not_of(start == 0 ? " " : " \"", start);
    if (first != text.npos && text.find_first_of("=+-@", first) == first)
      text.insert(start, 1, '\'');
    start = text.find(';', start);
    start += start != text.npos;
  }
  if (text.find_first_of(",;\"") == text.npos) return text;
  std::string quoted = "\"";
  for (char c : text) quoted.append(c == '"' ? 2 : 1, c);
  return quoted += '"';
}

}  // namespace vmod::ece
