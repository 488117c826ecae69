// Tells which bytes are UTF-8. Any thread may call these functions, and they need no host.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace vmodkit::utf8 {

struct Sequence {
  // More bytes could complete a sequence that is unfinished.
  enum Kind { whole, unfinished, wrong } kind;
  std::size_t size;
};

// `bytes` is not empty. A wrong sequence ends before the first byte that cannot continue it.
constexpr Sequence first_sequence(std::string_view bytes) noexcept {
  const auto lead = static_cast<unsigned char>(bytes[0]);
  if (lead < 0x80) return {Sequence::whole, 1};
  if (lead < 0xc2 || lead > 0xf4) return {Sequence::wrong, 1};
  const std::size_t needed = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  // These bounds exclude overlong forms, surrogates, and numbers above U+10FFFF.
  unsigned char least = lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80;
  unsigned char most = lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf;
  for (std::size_t size = 1; size < needed; ++size) {
    if (size == bytes.size()) return {Sequence::unfinished, size};
    const auto next = static_cast<unsigned char>(bytes[size]);
    if (next < least || next > most) return {Sequence::wrong, size};
    least = 0x80;
    most = 0xbf;
  }
  return {Sequence::whole, needed};
}

// The length of the character at the start of `bytes`, or 0 if there is none.
constexpr std::size_t character_size(std::string_view bytes) noexcept {
  if (bytes.empty()) return 0;
  const Sequence first = first_sequence(bytes);
  return first.kind == Sequence::whole ? first.size : 0;
}

// The number of bytes before the first byte that is not a part of a character.
inline std::size_t valid_size(std::string_view bytes) noexcept {
  for (std::size_t at = 0;;) {
    // ASCII passes eight bytes at a time.
    for (std::uint64_t word; bytes.size() - at >= sizeof word; at += sizeof word) {
      std::memcpy(&word, bytes.data() + at, sizeof word);
      if (word & 0x8080808080808080) break;
    }
    const std::size_t size = character_size(bytes.substr(at));
    if (size == 0) return at;
    at += size;
  }
}

inline bool is_valid(std::string_view bytes) noexcept { return valid_size(bytes) == bytes.size(); }

}  // namespace vmodkit::utf8
