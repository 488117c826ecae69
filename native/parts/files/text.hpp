// Text as people save it. Any thread may call these functions.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

// The inner namespace keeps these symbols apart from those of a project's own part named `files`.
namespace files {
inline namespace bundled {

// The length of the UTF-8 character at the start of `text`, or 0 if there is none.
std::size_t utf8_size(std::string_view text) noexcept;
bool is_utf8(std::string_view text) noexcept;

std::string from_latin_1(std::string_view bytes);

enum class ByteOrder { little, big };

struct Converted {
  std::string text;
  // The last byte is half a unit, or half of a surrogate pair is missing.
  bool is_damaged;
};

// Converts all that it can to UTF-8, and drops a byte order mark.
Converted from_utf16(std::string_view bytes, ByteOrder order);

// Converts UTF-8, UTF-16 or Windows-1252 (which includes Latin-1) to UTF-8 without a byte order
// mark. Line ends stay as they are, and UTF-8 is not copied. A file may have been edited with
// several programs, so each line is either UTF-8 or Windows-1252, whatever the other lines are.
//
// Returns nothing for UTF-16 that is damaged or cut short.
std::optional<std::string> as_utf8(std::string bytes);

}  // namespace bundled
}  // namespace files
