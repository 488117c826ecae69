#include "text.hpp"

#include "files/text.hpp"

namespace vmodkit::typescript {

bool needs_no_escapes(std::string_view bytes) noexcept {
  unsigned char all = 0;
  for (char byte : bytes) all |= static_cast<unsigned char>(byte);
  return all < 0x80 || files::is_utf8(bytes);
}

std::string escaped(std::string_view bytes) {
  std::string text;
  while (!bytes.empty()) {
    const std::size_t size = files::utf8_size(bytes);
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

}  // namespace vmodkit::typescript
