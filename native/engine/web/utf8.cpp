#include "utf8.hpp"

#include <vmodkit/utf8.hpp>

namespace vmodkit::engine::web {
namespace {

constexpr std::string_view replacement = "\xef\xbf\xbd";

using utf8::Sequence;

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
    const size_t size = utf8::valid_size(bytes);
    result += bytes.substr(0, size);
    if (size == bytes.size()) return result;
    result += replacement;
    bytes.remove_prefix(size + utf8::first_sequence(bytes.substr(size)).size);
  }
}

size_t unfinished_size(std::string_view bytes) noexcept {
  for (size_t size = 1; size <= 3 && size <= bytes.size(); ++size) {
    if (utf8::first_sequence(bytes.substr(bytes.size() - size)).kind == Sequence::unfinished)
      return size;
  }
  return 0;
}

}  // namespace vmodkit::engine::web
