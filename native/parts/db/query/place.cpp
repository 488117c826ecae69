#include "place.hpp"

#include <algorithm>

#include "../failure.hpp"
#include "text.hpp"

namespace db {
namespace {

using Kind = Token::Kind;
using Use = Value::Use;

// A longer list is rare, and a client could fill a cache with one statement for each length.
constexpr std::size_t longest_recurring_list = 16;
constexpr std::size_t digits_of_double = 15;

bool fits(std::string_view text, OperandType type) noexcept {
  if (type == OperandType::time) return may_be_time(text);
  return (type != OperandType::number && type != OperandType::bits) || is_numeric(text);
}

// Such a text means the same between quotes in each of MySQL's modes and character sets.
bool is_plain_ascii(std::string_view text) noexcept {
  return std::all_of(text.begin(), text.end(),
                     [](char c) { return c >= ' ' && c <= '~' && c != '\\'; });
}

// As much as MySQL surely repeats unchanged in a warning.
std::string printable_start(std::string_view text) {
  text = text.substr(0, 32);
  return {text.begin(),
          std::find_if(text.begin(), text.end(), [](char c) { return c < ' ' || c > '~'; })};
}

}  // namespace

void PlaceWriter::write(std::string text) {
  switch (place_.kind) {
    case Kind::name_value:
      shared_.statement.sql += quoted_name(text, shared_.dialect);
      break;
    case Kind::prefix_values:
      write_list(url_prefixes(text), false);
      break;
    case Kind::list_values:
      write_list(as_list(text), true);
      break;
    case Kind::bool_value:
      write_value(as_bool(text) ? "1" : "0", use_of_bool());
      break;
    case Kind::number_value:
      // MySQL would convert the text column, and find 'abc' equal to 0.
      write_value(as_number(text),
                  operand_type(Freshness::recent) == OperandType::text ? Use::text : Use::number);
      break;
    default:
      write_variable(std::move(text), place_.kind == Kind::bare_value);
  }
}

OperandType PlaceWriter::operand_type(Freshness freshness) {
  if (place_.type_query.empty() || !shared_.options.type_of) return OperandType::unknown;
  if (!known_type_ || freshness == Freshness::now) {
    known_type_ = shared_.options.type_of(place_.type_query.sql(shared_.variables, shared_.dialect),
                                          freshness);
  }
  return *known_type_;
}

void PlaceWriter::require_fit(std::string_view text) {
  constexpr const char* advice = "; use $(bool $v) or $(list $v), or allow it with strict=0";
  if (place_.is_in_lax_arithmetic && !text.empty() && !is_numeric(text))
    throw BadValue("a value in arithmetic is not a number", advice);
  // The column may have been given another type since it was last asked about.
  if (fits(text, operand_type(Freshness::recent)) || fits(text, operand_type(Freshness::now)))
    return;
  if (known_type_ == OperandType::time)
    throw BadValue("a value that is not a time is compared with one; strict=0 allows that");
  throw BadValue("a value that is not a number is compared with one", advice);
}

Use PlaceWriter::use_of_bare(std::string_view text) {
  if (!is_plain_decimal(text)) return Use::text;
  // An index on a BIT column takes a string for its bytes.
  if (known_type_ == OperandType::bits) return Use::number;
  switch (place_.company) {
    case Company::text:
      return Use::text;
    case Company::number:
      return Use::number;
    case Company::value:
      return shared_.values_are_decimal ? Use::number : Use::decimal;
    case Company::computed:
      return Use::computed_decimal;
    default:
      return Use::decimal;
  }
}

// As text, "1" suits PostgreSQL's booleans and its integers, and MySQL's ENUM('0', '1').
Use PlaceWriter::use_of_bool() {
  if (shared_.dialect.is_pgsql()) return Use::text;
  const bool is_number = shared_.dialect.is_sqlite() || place_.company == Company::number ||
                         operand_type(Freshness::recent) == OperandType::bits;
  return is_number ? Use::number : Use::text;
}

void PlaceWriter::write_variable(std::string text, bool is_bare) {
  Statement& statement = shared_.statement;
  if (shared_.options.checks_numbers) {
    require_fit(text);
    if (shared_.dialect.is_mysql() && !is_numeric(text))
      statement.non_numbers.push_back(printable_start(text));
  }
  const Use use = is_bare ? use_of_bare(text) : Use::text;
  if (use == Use::text || place_.peer.empty()) return write_value(std::move(text), use);
  statement.sql += "iif(typeof(" + place_.peer + ") IN ('integer', 'real'), ";
  write_value(text, Use::number);
  statement.sql += ", ";
  write_value(std::move(text), Use::text);
  statement.sql += ')';
}

void PlaceWriter::write_list(const std::vector<std::string_view>& items, bool is_bare) {
  for (const std::string_view& item : items) {
    if (&item != items.data()) shared_.statement.sql += ", ";
    write_variable(std::string(item), is_bare);
  }
  if (items.size() > longest_recurring_list) shared_.statement.is_recurring = false;
}

void PlaceWriter::write_value(std::string text, Use use) {
  Statement& statement = shared_.statement;
  const bool is_mysql = shared_.dialect.is_mysql();
  bool is_bound = place_.is_bound;
  if (is_mysql && !is_ascii(text)) {
    statement.has_only_ascii_values = false;
    // MySQL 8 cuts a parameter off at a byte that its column cannot hold, and the rest may match.
    is_bound = is_bound && is_utf8(text);
  }
  // It also takes a parameter for a DOUBLE where nothing gives it a type, as in abs(?).
  if (is_mysql && use == Use::number && text.size() > digits_of_double) is_bound = false;
  if (is_bound) {
    statement.values.push_back({std::move(text), use, place_.is_untyped, &place_});
    statement.sql +=
        shared_.dialect.is_pgsql() ? '$' + std::to_string(statement.values.size()) : "?";
    return;
  }
  statement.is_recurring = false;
  if (use == Use::number) {
    statement.sql += text;
  } else if (is_mysql && place_.takes_expression && !is_plain_ascii(text)) {
    statement.sql += mysql_hex_literal(text);
  } else {
    statement.sql += shared_.escaper.literal(text);
  }
}

}  // namespace db
