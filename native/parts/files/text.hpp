// Turns the bytes of a file into text. Any thread may call these functions.
#pragma once

#include <string>
#include <string_view>

namespace files {

// The encoding that the user has named. Nothing is ever guessed from the bytes.
struct Encoding {
  // As iconv knows it. Empty for UTF-8.
  std::string name = {};
  // How the user can name an encoding, as a message shows that. Empty if there is no way.
  std::string_view setting = {};
};

// Throws vmodkit::Error if iconv does not know the name, or would change a backslash.
void require_known(const Encoding& encoding);

// Returns UTF-8 without a byte order mark. Line ends stay as they are, and UTF-8 is not copied.
// Throws vmodkit::Error, with the line, for bytes that do not fit the encoding and for a zero byte.
std::string as_utf8(std::string bytes, const Encoding& encoding = {});

}  // namespace files
