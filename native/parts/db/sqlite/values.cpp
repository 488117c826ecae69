#include "values.hpp"

#include <charconv>
#include <new>

#include <vmodkit/error.hpp>

namespace db::sqlite {
namespace {

template <class Number>
bool parse(std::string_view text, Number& number) noexcept {
  if (text.starts_with('+')) text.remove_prefix(1);
  const char* const end = text.data() + text.size();
  const auto [rest, error] = std::from_chars(text.data(), end, number);
  return error == std::errc() && rest == end;
}

// A text column compares with a number by writing it out in this way.
template <class Number>
bool reads_back(const char* format, Number number, std::string_view text) noexcept {
  char written[40];
  return text == sqlite3_snprintf(sizeof written, written, format, number);
}

}  // namespace

int bind(sqlite3_stmt* statement, int index, const Value& value) noexcept {
  const std::string& text = value.text;
  if (value.use != Value::Use::text) {
    const bool always = value.use == Value::Use::number;
    if (sqlite3_int64 integer; parse(text, integer)) {
      if (always || reads_back("%lld", integer, text)) {
        return sqlite3_bind_int64(statement, index, integer);
      }
    } else if (double real; parse(text, real) && (always || reads_back("%!.15g", real, text))) {
      return sqlite3_bind_double(statement, index, real);
    }
  }
  return sqlite3_bind_text64(statement, index, text.data(), text.size(), SQLITE_STATIC,
                             SQLITE_UTF8);
}

void read_row(sqlite3_stmt* statement, const Config& config, Result& result) {
  if (result.rows() == config.max_rows) {
    throw vmodkit::Error("the result has more than max_rows (", config.max_rows, ") rows");
  }
  for (int column = 0; column < static_cast<int>(result.columns()); ++column) {
    const int type = sqlite3_column_type(statement, column);
    const void* data = type == SQLITE_BLOB ? sqlite3_column_blob(statement, column)
                                           : sqlite3_column_text(statement, column);
    if (!data && type != SQLITE_NULL && type != SQLITE_BLOB) throw std::bad_alloc();
    const auto size = static_cast<std::size_t>(sqlite3_column_bytes(statement, column));
    if (result.bytes() + size > config.max_bytes) {
      throw vmodkit::Error("the result is larger than max_bytes (", config.max_bytes, ")");
    }
    if (type == SQLITE_NULL) {
      result.add(std::nullopt);
    } else {
      result.add(data ? std::string_view(static_cast<const char*>(data), size) : "");
    }
  }
}

}  // namespace db::sqlite
