#include "text.hpp"

#include <algorithm>
#include <string>

#include "../sdk/vmodkit/utf8.hpp"

namespace addon {
namespace {

constexpr char32_t escape_base = 0xdc00;

bool is_ascii(std::string_view bytes) noexcept {
  unsigned char all = 0;
  for (char c : bytes) all |= static_cast<unsigned char>(c);
  return all < 0x80;
}

// Takes one character, or one escaped byte.
char32_t take_character(std::string_view& bytes) noexcept {
  const auto lead = static_cast<unsigned char>(bytes[0]);
  const std::size_t size = vmodkit::utf8::character_size(bytes);
  char32_t code = size == 0 ? escape_base + lead : size == 1 ? lead : lead & (0x7f >> size);
  for (std::size_t i = 1; i < size; ++i) code = code << 6 | (bytes[i] & 0x3f);
  bytes.remove_prefix(std::max<std::size_t>(size, 1));
  return code;
}

std::string encode(std::u16string_view units) {
  std::string bytes;
  for (std::size_t i = 0; i < units.size(); ++i) {
    char32_t code = units[i];
    if ((code & 0xfc00) == 0xd800 && i + 1 < units.size() && (units[i + 1] & 0xfc00) == 0xdc00) {
      code = 0x10000 + ((code & 0x3ff) << 10 | (units[++i] & 0x3ff));
    } else if (code < 0x80 || (code & ~0x7fU) == escape_base + 0x80) {
      bytes += static_cast<char>(code);
      continue;
    } else if ((code & ~0x7ffU) == 0xd800) {
      code = 0xfffd;
    }
    const int following = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
    bytes += static_cast<char>(0xff80 >> following | code >> 6 * following);
    for (int n = following; n-- > 0;) bytes += static_cast<char>(0x80 | (code >> 6 * n & 0x3f));
  }
  return bytes;
}

}  // namespace

Napi::Value to_string(Napi::Env env, std::string_view bytes) {
  if (is_ascii(bytes)) {
    napi_value string;
    NAPI_THROW_IF_FAILED(env, napi_create_string_latin1(env, bytes.data(), bytes.size(), &string),
                         {});
    return {env, string};
  }
  std::u16string units;
  while (!bytes.empty()) {
    const char32_t code = take_character(bytes);
    if (code >= 0x10000) units += static_cast<char16_t>(0xd7c0 + (code >> 10));
    units += static_cast<char16_t>(code >= 0x10000 ? 0xdc00 + (code & 0x3ff) : code);
  }
  return Napi::String::New(env, units);
}

std::optional<std::string_view> hold_string(host::Task& task, Napi::Value value) {
  // Most strings are short and ASCII, and take this one call. A character is never cut in two, so
  // only a buffer with room for another was surely enough.
  char quick[256];
  std::size_t size;
  if (napi_get_value_string_utf8(value.Env(), value, quick, sizeof quick, &size) != napi_ok)
    return {};
  if (size + 4 < sizeof quick && is_ascii({quick, size})) {
    return std::string_view(task.hold({quick, size}), size);
  }
  const std::string bytes = encode(value.As<Napi::String>().Utf16Value());
  return std::string_view(task.hold(bytes), bytes.size());
}

std::optional<std::string_view> hold_bytes(host::Task& task, Napi::Value value) {
  if (!value.IsTypedArray() || value.As<Napi::TypedArray>().TypedArrayType() != napi_uint8_array) {
    return {};
  }
  const auto array = value.As<Napi::Uint8Array>();
  const std::string_view bytes(reinterpret_cast<const char*>(array.Data()), array.ByteLength());
  return std::string_view(task.hold(bytes), bytes.size());
}

}  // namespace addon
