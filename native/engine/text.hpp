// VCL's strings are bytes. In JavaScript, a byte that is not UTF-8 is a lone surrogate from U+DC80
// to U+DCFF, as it is under loadVmod. The engine takes and gives strings as WTF-8.
#pragma once

#include <string>
#include <string_view>

namespace vmodkit::engine {

// Whether the bytes are their own WTF-8.
bool needs_no_escapes(std::string_view bytes) noexcept;
std::string escaped(std::string_view bytes);

// Whether the WTF-8 is its own bytes.
inline bool has_no_surrogates(std::string_view text) noexcept {
  return text.find('\xed') == text.npos;
}
// Any other lone surrogate becomes U+FFFD.
std::string unescaped(std::string_view text);

}  // namespace vmodkit::engine
