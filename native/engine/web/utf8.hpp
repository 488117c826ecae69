// UTF-8, as the WHATWG Encoding Standard reads and writes it.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace vmodkit::engine::web {

// Replaces each lone surrogate in a text from JavaScript with U+FFFD.
std::string without_surrogates(std::string_view text);

// Replaces each sequence that is not UTF-8 with U+FFFD.
std::string repaired_utf8(std::string_view bytes);

// How many bytes at the end begin a character that more bytes could finish.
size_t unfinished_size(std::string_view bytes) noexcept;

}  // namespace vmodkit::engine::web
