#include "values.hpp"

#include <charconv>

namespace db::mysql {
namespace {

using Type = Result::Type;

// The library writes a DOUBLE with only as many digits as its buffer holds.
constexpr std::size_t cell_size = 400;

struct Cell {
  char text[cell_size];
  unsigned long size;
  my_bool is_null;
  my_bool is_cut;
};

std::vector<Type> read_columns(const MYSQL_FIELD* fields, unsigned count, Result& result) {
  std::vector<Type> types;
  for (const MYSQL_FIELD& field : std::span(fields, count)) {
    result.add_column(field.name);
    types.push_back(IS_NUM(field.type) ? Type::number : Type::text);
  }
  return types;
}

}  // namespace

// A string that meets a number is converted, but a number would convert a text column.
Parameters::Parameters(const std::vector<Value>& values)
    : binds_(values.size()), integers_(values.size()) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    const std::string& text = values[i].text;
    MYSQL_BIND& bind = binds_[i];
    bind.buffer = const_cast<char*>(text.data());
    bind.buffer_length = text.size();
    bind.buffer_type = MYSQL_TYPE_STRING;
    if (values[i].use != Value::Use::number) continue;
    const char* const end = text.data() + text.size();
    const auto [rest, error] = std::from_chars(text.data(), end, integers_[i]);
    const bool is_integer = error == std::errc() && rest == end;
    bind.buffer_type = is_integer ? MYSQL_TYPE_LONGLONG : MYSQL_TYPE_NEWDECIMAL;
    if (is_integer) bind.buffer = &integers_[i];
  }
}

void read_rows(MYSQL_RES* rows, const Config& config, Result& result) {
  const std::vector<Type> types =
      read_columns(mysql_fetch_fields(rows), mysql_num_fields(rows), result);
  while (const MYSQL_ROW row = mysql_fetch_row(rows)) {
    const unsigned long* const sizes = mysql_fetch_lengths(rows);
    for (std::size_t i = 0; i < types.size(); ++i) {
      result.add(row[i] ? types[i] : Type::null, {row[i], row[i] ? sizes[i] : 0}, config);
    }
  }
}

void read_rows(MYSQL_STMT* statement, const Config& config, Result& result) {
  const unsigned count = mysql_stmt_field_count(statement);
  const std::vector<Type> types = read_columns(mariadb_stmt_fetch_fields(statement), count, result);
  std::vector<Cell> cells(count);
  std::vector<MYSQL_BIND> binds(count);
  for (unsigned i = 0; i < count; ++i) {
    binds[i].buffer_type = MYSQL_TYPE_STRING;
    binds[i].buffer = cells[i].text;
    binds[i].buffer_length = cell_size;
    binds[i].length = &cells[i].size;
    binds[i].is_null = &cells[i].is_null;
    binds[i].error = &cells[i].is_cut;
  }
  if (mysql_stmt_bind_result(statement, binds.data())) return;

  for (int status; (status = mysql_stmt_fetch(statement)) == 0 || status == MYSQL_DATA_TRUNCATED;) {
    for (unsigned i = 0; i < count; ++i) {
      const Cell& cell = cells[i];
      if (cell.is_null || cell.size <= cell_size) {
        result.add(cell.is_null ? Type::null : types[i], {cell.text, cell.is_null ? 0 : cell.size},
                   config);
        continue;
      }
      std::string whole(cell.size, '\0');
      MYSQL_BIND bind = binds[i];
      bind.buffer = whole.data();
      bind.buffer_length = whole.size();
      if (mysql_stmt_fetch_column(statement, &bind, i, 0)) return;
      result.add(types[i], whole, config);
    }
  }
}

}  // namespace db::mysql
