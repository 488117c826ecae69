#include "json.hpp"

#include <algorithm>

#include <vmodkit/utf8.hpp>

#include "db/query/text.hpp"

namespace vmod::sql {
namespace {

using Type = db::Result::Type;

// A server's numbers include NaN, Inf and 007, which JSON's do not.
bool is_json_number(std::string_view text) noexcept {
  const auto skip = [&](std::string_view any, std::size_t most) {
    const std::size_t count = std::min({text.size(), text.find_first_not_of(any), most});
    text.remove_prefix(count);
    return count > 0;
  };
  const auto digits = [&] { return skip("0123456789", text.npos); };
  skip("-", 1);
  if (!skip("0", 1) && !digits()) return false;
  if (skip(".", 1) && !digits()) return false;
  if (skip("eE", 1) && (skip("+-", 1), !digits())) return false;
  return text.empty();
}

void add_string(std::string& json, std::string_view text) {
  json += '"';
  for (std::size_t size; !text.empty(); text.remove_prefix(std::max<std::size_t>(size, 1))) {
    size = vmodkit::utf8::character_size(text);
    const auto byte = static_cast<unsigned char>(text[0]);
    if (const std::size_t at = std::string_view("\"\\\n\r\t").find(text[0]); at != text.npos) {
      json += {'\\', "\"\\nrt"[at]};
    } else if (size == 0 || byte < ' ' || byte == 0x7f) {
      json += size == 0 ? "\\udc" : "\\u00";
      json += {"0123456789abcdef"[byte >> 4], "0123456789abcdef"[byte & 15]};
    } else {
      json += text.substr(0, size);
    }
  }
  json += '"';
}

void add_value(std::string& json, Type type, std::string_view text) {
  if (type == Type::null) {
    json += "null";
  } else if (type == Type::boolean) {
    json += text == "t" ? "true" : "false";
  } else if (type == Type::number && is_json_number(text)) {
    json += text;
  } else {
    add_string(json, text);
  }
}

}  // namespace

std::string to_json(const db::Result& result, const db::Config& config) {
  std::string json = "[";
  for (std::size_t row = 0; row < result.rows(); ++row) {
    json += row ? ",{" : "{";
    for (std::size_t column = 0; column < result.columns(); ++column) {
      if (column) json += ',';
      add_string(json, result.names()[column]);
      add_value(json += ':', result.type(row, column), result.at(row, column).value_or(""));
      if (json.size() / 8 > config.max_bytes)
        throw vmodkit::Error("the JSON is larger than eight times max_bytes");
    }
    json += '}';
  }
  return json += ']';
}

}  // namespace vmod::sql
