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

std::string cure_for(const Encoding& encoding) {
  if (!is_utf8(encoding)) return "save it as UTF-8, or name another encoding";
  if (encoding.setting.empty()) return "save it as UTF-8";
  return "save it as UTF-8, or name its encoding, as in " + std::string(encoding.setting);
}

// Somebody may save a file as UTF-8 while the VCL still names its old encoding.
bool is_surely_utf8(std::string_view bytes) noexcept {
  if (bytes.starts_with(byte_order_mark)) return true;
  return std::ranges::any_of(bytes, [](char byte) { return (byte & 0x80) != 0; }) &&
         vmodkit::utf8::is_valid(bytes);
}

// A wrong name of an encoding often gives the control characters from U+0080 to U+009F.
std::size_t first_control(std::string_view text) noexcept {
  std::size_t at = text.find('\xc2');
  while (at < text.size() - 1 && (text[at + 1] & 0xe0) != 0x80) at = text.find('\xc2', at + 1);
  return at;
}

}  // namespace

void require_known(const Encoding& encoding) {
  // In iconv's Shift_JIS, the bytes of \ and ~ are other characters.
  std::string backslash = "\\";
  if (!is_utf8(encoding) && convert(backslash, encoding.name) && backslash != "\\") {
    throw vmodkit::Error("the encoding ", encoding.name,
                         " has no backslash; Japanese files from Windows are windows-31j");
  }
}

std::string as_utf8(std::string bytes, const Encoding& encoding) {
  const bool is_named = !is_utf8(encoding);
  require_known(encoding);
  if (is_named && is_surely_utf8(bytes))
    throw vmodkit::Error("it is UTF-8, not ", encoding.name, "; do not name an encoding");
  const bool fits = !is_named || convert(bytes, encoding.name);
  // UTF-16 without a byte order mark can be valid UTF-8, but it has zero bytes.
  const std::size_t good = std::min(bytes.find('\0'), is_named ? first_control(bytes) : bytes.npos);
  const std::size_t valid = vmodkit::utf8::valid_size(std::string_view(bytes).substr(0, good));
  if (!fits || valid < bytes.size()) {
    throw vmodkit::Error("line ", last_line_of(std::string_view(bytes).substr(0, valid)),
                         " is not ", is_named ? encoding.name : "UTF-8", " text; ",
                         cure_for(encoding));
  }
  if (bytes.starts_with(byte_order_mark)) bytes.erase(0, byte_order_mark.size());
  return bytes;
}

}  // namespace files
