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
    const bool always = value.use != Value::Use::decimal;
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

void read_columns(sqlite3_stmt* statement, Result& result) {
  for (int column = 0; column < sqlite3_column_count(statement); ++column) {
    const char* const name = sqlite3_column_name(statement, column);
    if (!name) throw std::bad_alloc();
    result.add_column(name);
  }
}

void read_row(sqlite3_stmt* statement, const Config& config, Result& result) {
  using Type = Result::Type;
  for (int column = 0; column < static_cast<int>(result.columns()); ++column) {
    const int type = sqlite3_column_type(statement, column);
    const void* data = type == SQLITE_BLOB ? sqlite3_column_blob(statement, column)
                                           : sqlite3_column_text(statement, column);
    if (!data && type != SQLITE_NULL && type != SQLITE_BLOB) throw std::bad_alloc();
    const auto size = static_cast<std::size_t>(sqlite3_column_bytes(statement, column));
    const bool is_number = type == SQLITE_INTEGER || type == SQLITE_FLOAT;
    result.add(type == SQLITE_NULL ? Type::null
               : is_number         ? Type::number
                                   : Type::text,
               {static_cast<const char*>(data), size}, config);
  }
}

}  // namespace db::sqlite
