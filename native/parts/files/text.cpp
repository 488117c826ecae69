#include "text.hpp"

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <memory>

#include <vmodkit/ascii.hpp>
#include <vmodkit/error.hpp>
#include <vmodkit/utf8.hpp>

namespace files {
namespace {

constexpr std::string_view byte_order_mark = "\ufeff";

using Converter = std::unique_ptr<void, decltype(&iconv_close)>;

Converter open_converter(const std::string& name) {
  // With a suffix such as //IGNORE, iconv would drop or replace bytes.
  if (name.find_first_of("/,") == name.npos) {
    const iconv_t converter = iconv_open("UTF-8", name.c_str());
    if (converter != reinterpret_cast<iconv_t>(-1)) return {converter, iconv_close};
  }
  throw vmodkit::Error("unknown encoding \"", name,
                       "\"; use a name that `iconv -l` lists, such as windows-1252");
}

// Converts up to the first byte that does not fit. Returns false if there is such a byte.
bool convert(std::string& bytes, const std::string& name) {
  const Converter converter = open_converter(name);
  std::string text;
  char* from = bytes.data();
  std::size_t left = bytes.size();
  bool fits = true;
  // The last call has no input. It gives a letter that was held back to wait for an accent.
  for (bool is_last = false; !is_last;) {
    is_last = left == 0 || !fits;
    char block[4096];
    char* to = block;
    std::size_t room = sizeof block;
    const std::size_t result = iconv(converter.get(), is_last ? nullptr : &from, &left, &to, &room);
    if (result == static_cast<std::size_t>(-1) && errno != E2BIG) fits = false;
    text.append(block, to);
  }
  bytes = std::move(text);
  return fits;
}

// The number of the line that `text` ends in. A line ends with LF, CRLF or CR.
std::size_t last_line_of(std::string_view text) noexcept {
  std::size_t line = 1;
  for (std::size_t at = 0; at < text.size(); ++at)
    line += text[at] == '\n' || (text[at] == '\r' && text.substr(at, 2) != "\r\n");
  return line;
}

bool is_utf8(const Encoding& encoding) noexcept {
  using vmodkit::ascii::is_same_word;
  const std::string& name = encoding.name;
  return name.empty() || is_same_word(name, "utf-8") || is_same_word(name, "utf8");
}

}  // namespace

void require_known(const Encoding& encoding) {
  if (!is_utf8(encoding)) open_converter(encoding.name);
}

std::string as_utf8(std::string bytes, const Encoding& encoding) {
  if (!is_utf8(encoding) && bytes.starts_with(byte_order_mark)) {
    throw vmodkit::Error("its byte order mark says UTF-8, not ", encoding.name,
                         "; do not name an encoding");
  }
  const bool fits = is_utf8(encoding) || convert(bytes, encoding.name);
  // UTF-16 without a byte order mark can be valid UTF-8, but it has zero bytes.
  const std::size_t good = std::min(vmodkit::utf8::valid_size(bytes), bytes.find('\0'));
  if (!fits || good < bytes.size()) {
    throw vmodkit::Error("line ", last_line_of(std::string_view(bytes).substr(0, good)), " is not ",
                         is_utf8(encoding) ? "UTF-8" : encoding.name, " text; save it as UTF-8",
                         encoding.setting.empty() ? "" : ", or name its encoding, as in ",
                         encoding.setting);
  }
  if (bytes.starts_with(byte_order_mark)) bytes.erase(0, byte_order_mark.size());
  return bytes;
}

}  // namespace files
