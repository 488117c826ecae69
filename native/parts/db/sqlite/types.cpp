#include "types.hpp"

#include <algorithm>

namespace db::sqlite {
namespace {

bool is_number(int type) noexcept { return type == SQLITE_INTEGER || type == SQLITE_FLOAT; }

void check_row(sqlite3_context* context, int, sqlite3_value** arguments) noexcept {
  if (!is_number(sqlite3_value_type(arguments[1])))
    return sqlite3_result_value(context, arguments[0]);
  // The conversion changes its value, and the next row may need the text.
  sqlite3_value* const value = sqlite3_value_dup(arguments[0]);
  if (!value) return sqlite3_result_error_nomem(context);
  if (is_number(sqlite3_value_numeric_type(value))) {
    sqlite3_result_value(context, value);
  } else {
    sqlite3_result_error(
        context, "a value that is not a number is compared with one; use $(bool $v) or a CAST", -1);
    sqlite3_result_error_code(context, SQLITE_MISMATCH);
  }
  sqlite3_value_free(value);
}

}  // namespace

// SQLite's own rules look for such parts of the name, in this order.
OperandType declared_type(const char* declaration) {
  const std::string name = lower(declaration ? declaration : "");
  const auto has = [&](std::initializer_list<const char*> parts) {
    return std::ranges::any_of(parts, [&](auto part) { return name.find(part) != name.npos; });
  };
  if (has({"int"})) return OperandType::number;
  if (has({"char", "clob", "text"})) return OperandType::text;
  if (has({"real", "floa", "doub", "num", "dec", "bool"})) return OperandType::number;
  return has({"date", "time"}) ? OperandType::time : OperandType::unknown;
}

int define_row_check(sqlite3* database) noexcept {
  return sqlite3_create_function(database, sqlite_row_check, 2, SQLITE_UTF8 | SQLITE_DETERMINISTIC,
                                 nullptr, check_row, nullptr, nullptr);
}

}  // namespace db::sqlite
