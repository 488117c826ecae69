#include "percent.hpp"

#include <algorithm>
#include <bitset>
#include <charconv>

#include <vmodkit/ascii.hpp>

#include "utf8.hpp"

namespace vmodkit::engine::web {
namespace {

void append_escape(std::string& result, unsigned char byte) {
  constexpr std::string_view digits = "0123456789ABCDEF";
  result += '%';
  result += digits[byte >> 4];
  result += digits[byte & 15];
}

bool is_plain_in_form(unsigned char byte) noexcept {
  return ascii::is_alphanumeric(static_cast<char>(byte)) || byte == '*' || byte == '-' ||
         byte == '.' || byte == '_';
}

}  // namespace

std::string encode_url_part(std::string_view text, std::string_view reserved) {
  std::bitset<256> is_reserved;
  for (const unsigned char byte : reserved) is_reserved[byte] = true;
  std::string result;
  result.reserve(text.size());
  for (const unsigned char byte : without_surrogates(text)) {
    if (byte == '\t' || byte == '\n' || byte == '\r') continue;
    if (byte < 0x20 || byte > 0x7e || is_reserved[byte]) {
      append_escape(result, byte);
    } else {
      result += static_cast<char>(byte);
    }
  }
  return result;
}

void append_form_part(std::string& result, std::string_view text) {
  if (std::ranges::all_of(text, is_plain_in_form)) {
    result += text;
    return;
  }
  for (const unsigned char byte : without_surrogates(text)) {
    if (is_plain_in_form(byte)) {
      result += static_cast<char>(byte);
    } else if (byte == ' ') {
      result += '+';
    } else {
      append_escape(result, byte);
    }
  }
}

std::string decode_form_part(std::string_view text) {
  const std::string input = without_surrogates(text);
  std::string bytes;
  bytes.reserve(input.size());
  for (size_t at = 0; at < input.size(); ++at) {
    const char* digits = input.data() + at + 1;
    unsigned char byte = 0;
    if (input[at] == '%' && at + 2 < input.size() &&
        std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2) {
      bytes += static_cast<char>(byte);
      at += 2;
    } else {
      bytes += input[at] == '+' ? ' ' : input[at];
    }
  }
  return repaired_utf8(bytes);
}

}  // namespace vmodkit::engine::web
