#include "key_text.hpp"

#include <openssl/crypto.h>

#include <algorithm>
#include <optional>

#include <vmodkit/error.hpp>

#include "coding.hpp"

namespace vmod::ece {
namespace {

using vmodkit::Error;

// A no-break space comes with text from a web page, and a byte order mark with files that were
// joined. In an id, nobody would see either of them.
void blank_invisible_characters(std::string& text) noexcept {
  for (const std::string_view mark : {"\xc2\xa0", "\xef\xbb\xbf", "\xe2\x80\x8b"}) {
    for (std::size_t at = 0; (at = text.find(mark, at)) != text.npos;)
      std::fill_n(text.data() + at, mark.size(), ' ');
  }
}

std::string_view take_line(std::string_view& text) noexcept {
  const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
  text.remove_prefix(line.size());
  text.remove_prefix(text.starts_with("\r\n") ? 2 : !text.empty());
  return line;
}

// Empty at the end of the line, and at a comment.
std::string_view take_word(std::string_view& line) noexcept {
  constexpr std::string_view blanks = " \t\v\f";
  line.remove_prefix(std::min(line.size(), line.find_first_not_of(blanks)));
  if (line.starts_with('#')) return {};
  const std::string_view word = line.substr(0, line.find_first_of(blanks));
  line.remove_prefix(word.size());
  return word;
}

// Such a key is valid base64 too, but it would be other bytes than the other side has.
bool is_hexadecimal(std::string_view word) noexcept {
  const auto has_only = [&](const char* digits) {
    return word.find_first_not_of(digits) == word.npos;
  };
  return word.size() >= 2 * min_key_size && word.find_first_of("123456789") != word.npos &&
         (has_only("0123456789abcdef") || has_only("0123456789ABCDEF"));
}

// Takes both alphabets of RFC 4648, with or without padding. `to` may be the start of `word`.
std::optional<std::size_t> decode_base64(std::string_view word, char* to) noexcept {
  constexpr std::string_view alphabet =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const std::string_view digits = word.substr(0, word.find_last_not_of('=') + 1);
  const std::size_t padding = word.size() - digits.size();
  if (digits.size() % 4 == 1 || (padding > 0 && padding != (4 - digits.size() % 4) % 4))
    return std::nullopt;
  std::size_t size = 0;
  unsigned bits = 0, bit_count = 0;
  for (const char digit : digits) {
    const std::size_t value = alphabet.find(digit == '-' ? '+' : digit == '_' ? '/' : digit);
    if (value == alphabet.npos) return std::nullopt;
    bits = bits << 6 | static_cast<unsigned>(value);
    bit_count += 6;
    if (bit_count < 8) continue;
    bit_count -= 8;
    to[size++] = static_cast<char>(bits >> bit_count);
    bits &= (1u << bit_count) - 1;
  }
  // No encoder leaves bits over, so this key was cut short.
  if (bits != 0) return std::nullopt;
  return size;
}

}  // namespace

KeyText::Secret::~Secret() { OPENSSL_cleanse(bytes.data(), bytes.size()); }

KeyText::KeyText(std::string text, const std::string& path) : text_(std::move(text)) {
  std::string& bytes = text_.bytes;
  blank_invisible_characters(bytes);
  // A shell's `>` empties a file before it writes, and also if the command then fails.
  if (bytes.find_first_not_of(" \t\v\f\r\n") == bytes.npos)
    throw Error("the key file ", path,
                " is empty; if it should have no key, write a # comment in it");

  std::string_view rest = bytes;
  for (std::size_t number = 1; !rest.empty(); ++number) {
    const auto mistake = [&](const auto&... words) {
      return Error(path, ":", number, ": ", words...);
    };
    std::string_view line = take_line(rest);
    const std::string_view id = take_word(line), word = take_word(line);
    if (id.empty()) continue;
    if (word.empty() || !take_word(line).empty())
      throw mistake("write an id, white space and a base64 key, all on one line");
    if (id.size() > max_id_size) throw mistake("a key id has at most ", max_id_size, " bytes");
    if (const auto [first, is_new] = lines_.emplace(id, number); !is_new)
      throw mistake("this id is also on line ", first->second, "; remove one of the two lines");
    if (is_hexadecimal(word))
      throw mistake("the key is hexadecimal; convert it with: xxd -r -p | base64 -w0");

    char* const key = bytes.data() + (word.data() - bytes.data());
    const std::optional<std::size_t> size = decode_base64(word, key);
    if (!size) throw mistake("the key is not base64, or it is cut short");
    if (*size < min_key_size || *size > max_key_size)
      throw mistake("a key has ", min_key_size, " to ", max_key_size, " bytes, not ", *size);
    keys_.push_back({id, {key, *size}});
  }
}

}  // namespace vmod::ece
