// The web's `Headers` has one character for each byte. src/engine/web/http/headers.ts gets its
// fields as a list of names and values, and gives them as lines of "name:value".
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include <vmodkit/ascii.hpp>
#include <vmodkit/context.hpp>

namespace vmodkit::engine {

inline std::string characters_for(std::string_view bytes) {
  std::string text;
  text.reserve(bytes.size());
  for (const unsigned char byte : bytes) {
    if (byte >= 0x80) text += static_cast<char>(0xc0 | byte >> 6);
    text += static_cast<char>(byte >= 0x80 ? byte & 0xbf : byte);
  }
  return text;
}

// Each character of the text is below U+0100.
inline std::string bytes_for(std::string_view text) {
  std::string bytes;
  bytes.reserve(text.size());
  for (std::size_t at = 0; at < text.size(); ++at) {
    const bool is_pair = (text[at] & 0xfe) == 0xc2 && at + 1 < text.size();
    bytes += is_pair ? static_cast<char>(text[at] << 6 | (text[at + 1] & 0x3f)) : text[at];
    at += is_pair;
  }
  return bytes;
}

inline void add_field(std::vector<std::string>& fields, std::string_view name,
                      std::string_view value) {
  for (char& c : fields.emplace_back(characters_for(name))) c = ascii::lower(c);
  fields.push_back(characters_for(value));
}

inline std::vector<std::string> fields_of(const Context& ctx, Http message) {
  std::vector<std::string> fields;
  ctx.for_each_header(
      message, [&](std::string_view name, String value) { add_field(fields, name, value.view()); });
  return fields;
}

// Calls visit(name, value) with the bytes of each line.
template <class Visit>
void for_each_line(std::string_view text, Visit visit) {
  const std::string bytes = bytes_for(text);
  for (std::string_view rest = bytes; !rest.empty();) {
    const std::string_view line = rest.substr(0, rest.find('\n'));
    const std::size_t colon = line.find(':');
    visit(line.substr(0, colon), line.substr(colon + 1));
    rest.remove_prefix(std::min(rest.size(), line.size() + 1));
  }
}

}  // namespace vmodkit::engine
