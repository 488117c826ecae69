#include "place.hpp"

#include <algorithm>

#include <vmodkit/utf8.hpp>

#include "../failure.hpp"
#include "text.hpp"

namespace db {
namespace {

using Kind = Token::Kind;
using Use = Value::Use;

// A longer list is rare, and a client could fill a cache with one statement for each length.
constexpr std::size_t longest_recurring_list = 16;
constexpr std::size_t digits_of_double = 15;

// As SQLite writes an integer, so that it compares rightly with a number and with a text.
bool is_usual_integer(std::string_view text) noexcept {
  return !text.empty() && text.size() <= digits_of_double && (text[0] != '0' || text == "0") &&
         std::ranges::all_of(text, vmodkit::ascii::is_digit);
}

// Such a text means the same between quotes in each of MySQL's modes and character sets.
bool is_plain_ascii(std::string_view text) noexcept {
  return std::all_of(text.begin(), text.end(),
                     [](char c) { return c >= ' ' && c <= '~' && c != '\\'; });
}

}  // namespace

void PlaceWriter::write(const std::string& text) {
  // SQLite and MariaDB take a negative count for no limit at all.
  const std::string_view count = vmodkit::ascii::trimmed(text);
  const bool is_one = place_.kind == Kind::bare_value || place_.kind == Kind::string_value ||
                      place_.kind == Kind::number_value;
  if (place_.counts_rows && is_one && (!is_plain_decimal(count) || count.starts_with('-')))
    throw BadValue("a value that is not a number from 0 is used as a count of rows");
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
    case Kind::number_value: {
      std::string number = as_number(text);
      // VCL writes a REAL with a fraction, which LIMIT does not take.
      if (place_.counts_rows && number.ends_with(".0")) number.erase(number.size() - 2);
      // MySQL would convert a text column, and find 'abc' equal to 0.
      const bool meets_text =
          place_.check.path == Role::Path::unchanged && checker_.type() == OperandType::text;
      write_value(std::move(number), meets_text ? Use::text : Use::number);
      break;
    }
    default:
      write_variable(text, place_.kind == Kind::bare_value);
  }
}

// As in id = '$v' OR name LIKE '%$v%', where the author expects values of both kinds.
bool PlaceWriter::fits_elsewhere(std::string_view text) const {
  constexpr std::size_t most_places = 256;
  for (std::size_t i = 0; i < std::min(shared_.places.size(), most_places); ++i) {
    const Place& other = shared_.places[i];
    const bool is_variable = other.kind == Kind::bare_value || other.kind == Kind::string_value;
    if (&other == &place_ || !is_variable) continue;
    if (other.check.role == Role::Kind::number || other.check.role == Role::Kind::condition)
      continue;
    // A pattern has the text with its escapes.
    std::string plain;
    other.value.expand(shared_.variables, plain);
    if (plain.find(text) != text.npos && PlaceWriter(other, shared_).checker_.fits(plain))
      return true;
  }
  return false;
}

Use PlaceWriter::use_of_bare(std::string_view text) {
  if (!is_plain_decimal(text)) return Use::text;
  if (shared_.dialect.is_mysql() && place_.check.path == Role::Path::unchanged) {
    // An index on a BIT column takes a string for its bytes.
    if (checker_.type() == OperandType::bits) return Use::number;
    if (checker_.type() == OperandType::number && place_.check.role == Role::Kind::ranked)
      return Use::number;
  }
  switch (place_.other_operand) {
    case OtherOperand::text:
      return Use::text;
    case OtherOperand::number:
      return Use::number;
    case OtherOperand::value:
      return shared_.values_are_decimal ? Use::number : Use::decimal;
    case OtherOperand::computed:
      return Use::computed_decimal;
    default:
      return Use::decimal;
  }
}

// As text, "1" suits PostgreSQL's booleans and its integers, and MySQL's ENUM('0', '1').
Use PlaceWriter::use_of_bool() {
  if (shared_.dialect.is_pgsql()) return Use::text;
  const bool is_number = shared_.dialect.is_sqlite() ||
                         place_.other_operand == OtherOperand::number ||
                         checker_.type() == OperandType::bits;
  return is_number ? Use::number : Use::text;
}

void PlaceWriter::write_variable(std::string text, bool is_bare) {
  Statement& statement = shared_.statement;
  const bool is_sqlite = shared_.dialect.is_sqlite();
  const bool needs_check =
      !is_sqlite || !is_bare || !is_usual_integer(text) || place_.check.path == Role::Path::changed;
  if (needs_check && !checker_.fits(text)) {
    if (!place_.check.is_alternative || !fits_elsewhere(text)) checker_.refuse();
    statement.sql += "NULL";
    return;
  }
  if (shared_.dialect.is_mysql() && !is_numeric(text) && !checker_.vouches())
    statement.non_numbers.push_back(text);
  const Use use = is_bare ? use_of_bare(text) : Use::text;
  if (use != Use::text && !place_.peer.empty()) {
    statement.sql += "iif(typeof(" + place_.peer + ") IN ('integer', 'real'), ";
    write_value(text, Use::number);
    statement.sql += ", ";
    write_value(std::move(text), Use::text);
    statement.sql += ')';
  } else if (is_sqlite && needs_check && place_.check.role == Role::Kind::ordered &&
             place_.check.path == Role::Path::unchanged) {
    write_for_sqlite(std::move(text), use);
  } else {
    write_value(std::move(text), use);
  }
}

// SQLite converts '5' only for a column with a numeric type. Any other number is less than '5'.
void PlaceWriter::write_for_sqlite(std::string text, Use use) {
  if (checker_.type() == OperandType::number)
    return write_value(std::string(vmodkit::ascii::trimmed(text)), Use::number);
  const std::optional<Fragment>& other = place_.check.compared_in_rows;
  if (!other || checker_.type() != OperandType::unknown) return write_value(std::move(text), use);
  shared_.statement.sql.append(sqlite_row_check).append(1, '(');
  write_value(std::move(text), use);
  shared_.statement.sql += ", " + other->sql(shared_.variables) + ')';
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
    is_bound = is_bound && vmodkit::utf8::is_valid(text);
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
