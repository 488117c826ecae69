#include "text.hpp"

#include <algorithm>
#include <cstdint>
#include <cstring>

namespace files {
inline namespace bundled {
namespace {

void append_utf8(std::string& text, char32_t code) {
  const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>((more ? 0xff80 >> more : 0) | code >> 6 * more);
  for (int i = more - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> 6 * i & 0x3f));
}

// The number of bytes at the start of `text` that are ASCII.
std::size_t ascii_size(std::string_view text) noexcept {
  std::size_t size = 0;
  for (std::uint64_t words[2]; text.size() - size >= sizeof words; size += sizeof words) {
    std::memcpy(words, text.data() + size, sizeof words);
    if ((words[0] | words[1]) & 0x8080808080808080) break;
  }
  while (size < text.size() && static_cast<unsigned char>(text[size]) < 0x80) ++size;
  return size;
}

// Without a byte order mark, UTF-16 shows by the zero byte in each of its ASCII characters.
std::optional<ByteOrder> utf16_order(std::string_view bytes) noexcept {
  if (bytes.starts_with("\xff\xfe")) return ByteOrder::little;
  if (bytes.starts_with("\xfe\xff")) return ByteOrder::big;
  const std::string_view sample = bytes.substr(0, 4096);
  std::size_t zeros[2] = {};
  for (std::size_t at = 0; at < sample.size(); ++at) zeros[at % 2] += sample[at] == '\0';
  if (std::max(zeros[0], zeros[1]) <= sample.size() / 16) return std::nullopt;
  return zeros[0] > zeros[1] ? ByteOrder::big : ByteOrder::little;
}

char32_t from_windows_1252(unsigned char byte) noexcept {
  // Only the bytes 0x80 to 0x9f differ from Latin-1.
  constexpr char16_t differing[32] = {
      0x20ac, 0x0081, 0x201a, 0x0192, 0x201e, 0x2026, 0x2020, 0x2021, 0x02c6, 0x2030, 0x0160,
      0x2039, 0x0152, 0x008d, 0x017d, 0x008f, 0x0090, 0x2018, 0x2019, 0x201c, 0x201d, 0x2022,
      0x2013, 0x2014, 0x02dc, 0x2122, 0x0161, 0x203a, 0x0153, 0x009d, 0x017e, 0x0178};
  return byte >= 0x80 && byte < 0xa0 ? differing[byte - 0x80] : byte;
}

std::string from_mixed_lines(std::string_view bytes) {
  const auto is_line_end = [](char byte) { return byte == '\n' || byte == '\r'; };
  std::string text;
  text.reserve(bytes.size());
  while (!bytes.empty()) {
    const std::size_t end = std::find_if(bytes.begin(), bytes.end(), is_line_end) - bytes.begin();
    const std::string_view line = bytes.substr(0, end + 1);
    if (is_utf8(line)) {
      text += line;
    } else {
      for (char byte : line) append_utf8(text, from_windows_1252(static_cast<unsigned char>(byte)));
    }
    bytes.remove_prefix(line.size());
  }
  return text;
}

}  // namespace

std::size_t utf8_size(std::string_view text) noexcept {
  if (text.empty()) return 0;
  const auto byte = [&](std::size_t at) -> unsigned {
    return static_cast<unsigned char>(text[at]);
  };
  const unsigned first = byte(0);
  if (first < 0x80) return 1;
  const std::size_t size = first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
  if (first < 0xc2 || first > 0xf4 || text.size() < size) return 0;
  // These bounds exclude overlong forms, surrogates, and numbers above U+10FFFF.
  const unsigned lowest = first == 0xe0 ? 0xa0 : first == 0xf0 ? 0x90 : 0x80;
  const unsigned highest = first == 0xed ? 0x9f : first == 0xf4 ? 0x8f : 0xbf;
  if (byte(1) < lowest || byte(1) > highest) return 0;
  for (std::size_t at = 2; at < size; ++at) {
    if ((byte(at) & 0xc0) != 0x80) return 0;
  }
  return size;
}

bool is_utf8(std::string_view text) noexcept {
  while (!text.empty()) {
    const bool is_ascii = static_cast<unsigned char>(text[0]) < 0x80;
    const std::size_t size = is_ascii ? ascii_size(text) : utf8_size(text);
    if (size == 0) return false;
    text.remove_prefix(size);
  }
  return true;
}

std::string from_latin_1(std::string_view bytes) {
  std::string text;
  for (char byte : bytes) append_utf8(text, static_cast<unsigned char>(byte));
  return text;
}

Converted from_utf16(std::string_view bytes, ByteOrder order) {
  const std::size_t high = order == ByteOrder::little;
  const auto unit = [&](std::size_t at) -> char32_t {
    return static_cast<unsigned char>(bytes[at + high]) << 8 |
           static_cast<unsigned char>(bytes[at + 1 - high]);
  };
  const auto is_first_half = [](char32_t code) { return code >> 10 == 0x36; };
  const auto is_second_half = [](char32_t code) { return code >> 10 == 0x37; };

  Converted result{{}, bytes.size() % 2 != 0};
  result.text.reserve(bytes.size() / 2);
  const bool has_mark = bytes.size() >= 2 && unit(0) == 0xfeff;
  for (std::size_t at = has_mark ? 2 : 0; at + 1 < bytes.size(); at += 2) {
    char32_t code = unit(at);
    if (is_first_half(code) && at + 3 < bytes.size()) {
      at += 2;
      if (!is_second_half(unit(at))) result.is_damaged = true;
      code = 0x10000 + ((code & 0x3ff) << 10 | (unit(at) & 0x3ff));
    } else if (is_first_half(code) || is_second_half(code)) {
      result.is_damaged = true;
    }
    append_utf8(result.text, code);
  }
  return result;
}

std::optional<std::string> as_utf8(std::string bytes) {
  if (bytes.starts_with("\xef\xbb\xbf")) {
    bytes.erase(0, 3);
  } else if (const std::optional<ByteOrder> order = utf16_order(bytes)) {
    Converted converted = from_utf16(bytes, *order);
    if (converted.is_damaged) return std::nullopt;
    return std::move(converted.text);
  }
  if (is_utf8(bytes)) return bytes;
  return from_mixed_lines(bytes);
}

}  // namespace bundled
}  // namespace files
