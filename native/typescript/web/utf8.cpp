#include "utf8.hpp"

namespace vmodkit::typescript::web {
namespace {

constexpr std::string_view replacement = "\xef\xbf\xbd";

struct Sequence {
  enum Kind { whole, unfinished, wrong } kind;
  size_t size;
};

// A wrong sequence ends before the first byte that cannot continue it.
Sequence sequence_at(std::string_view bytes, size_t at) noexcept {
  const unsigned char lead = bytes[at];
  if (lead < 0x80) return {Sequence::whole, 1};
  if (lead < 0xc2 || lead > 0xf4) return {Sequence::wrong, 1};
  const size_t needed = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  // These bounds shut out overlong forms, surrogates, and all that is above U+10FFFF.
  unsigned char least = lead == 0xe0 ? 0xa0 : lead == 0xf0 ? 0x90 : 0x80;
  unsigned char most = lead == 0xed ? 0x9f : lead == 0xf4 ? 0x8f : 0xbf;
  for (size_t size = 1; size < needed; ++size) {
    if (at + size == bytes.size()) return {Sequence::unfinished, size};
    const unsigned char next = bytes[at + size];
    if (next < least || next > most) return {Sequence::wrong, size};
    least = 0x80;
    most = 0xbf;
  }
  return {Sequence::whole, needed};
}

size_t valid_size(std::string_view bytes) noexcept {
  size_t at = 0;
  while (at < bytes.size()) {
    const Sequence sequence = sequence_at(bytes, at);
    if (sequence.kind != Sequence::whole) break;
    at += sequence.size;
  }
  return at;
}

}  // namespace

std::string without_surrogates(std::string_view text) {
  std::string result(text);
  for (size_t at = text.find('\xed'); at != text.npos; at = text.find('\xed', at + 1)) {
    if (at + 2 < text.size() && static_cast<unsigned char>(text[at + 1]) >= 0xa0)
      replacement.copy(&result[at], replacement.size());
  }
  return result;
}

std::string repaired_utf8(std::string_view bytes) {
  std::string result;
  for (;;) {
    const size_t size = valid_size(bytes);
    result += bytes.substr(0, size);
    if (size == bytes.size()) return result;
    result += replacement;
    bytes.remove_prefix(size + sequence_at(bytes, size).size);
  }
}

size_t unfinished_size(std::string_view bytes) noexcept {
  for (size_t size = 1; size <= 3 && size <= bytes.size(); ++size) {
    if (sequence_at(bytes, bytes.size() - size).kind == Sequence::unfinished) return size;
  }
  return 0;
}

}  // namespace vmodkit::typescript::web
