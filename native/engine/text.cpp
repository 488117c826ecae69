#include "text.hpp"

#include <vmodkit/utf8.hpp>

namespace vmodkit::engine {

bool needs_no_escapes(std::string_view bytes) noexcept { return utf8::is_valid(bytes); }

std::string escaped(std::string_view bytes) {
  std::string text;
  while (!bytes.empty()) {
    const std::size_t size = utf8::character_size(bytes);
    if (size > 0) {
      text += bytes.substr(0, size);
    } else {
      const auto byte = static_cast<unsigned char>(bytes[0]);
      text +=
          {'\xed', static_cast<char>(0xb0 | byte >> 6), static_cast<char>(0x80 | (byte & 0x3f))};
    }
    bytes.remove_prefix(size > 0 ? size : 1);
  }
  return text;
}

std::string unescaped(std::string_view text) {
  std::string bytes;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const auto second = static_cast<unsigned char>(at + 2 < text.size() ? text[at + 1] : 0);
    if (text[at] != '\xed' || second < 0xa0) {
      bytes += text[at];
      continue;
    }
    if (second == 0xb2 || second == 0xb3) {
      bytes += static_cast<char>(second << 6 | (text[at + 2] & 0x3f));
    } else {
      bytes += "\xef\xbf\xbd";
    }
    at += 2;
  }
  return bytes;
}

}  // namespace vmodkit::engine
