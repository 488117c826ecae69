// One place of a template where a variable stands, and how its value is written there.
#pragma once

#include <string>

#include "dialect.hpp"
#include "operands.hpp"
#include "statement.hpp"
#include "type_query.hpp"

namespace db {

struct Place {
  std::string sql_before;
  Token::Kind kind;
  params::Expansion value;
  OtherOperand other_operand = OtherOperand::column;
  bool is_untyped = false;
  bool takes_expression = false;
  bool is_bound = false;
  bool counts_rows = false;
  // The server would use whatever number the value begins with, or else 0.
  bool is_read_as_number = false;
  // The query itself asks for a conversion, with CAST or CONVERT.
  bool is_converted = false;
  // The comparison is one of several alternatives, and with NULL it just finds nothing.
  bool is_alternative = false;
  // For MySQL: finds the type of what the value is compared with.
  TypeQuery type_query = {};
  // That is another argument of least() or the like.
  bool asks_about_peer = false;
  // For SQLite: the SQL of what min() or the like compares it with, if only a row tells that type.
  std::string peer = {};
};

// Appends one place's value to a statement. It lasts for that place.
class PlaceWriter {
 public:
  // What all places of one statement share.
  struct Shared {
    Statement& statement;
    Dialect dialect;
    Escaper& escaper;
    const TypeLookup& type_of;
    params::List& variables;
    // Each place, and its value.
    std::span<const Place> places;
    std::span<const std::string> texts;
    // Values that are compared with each other are numbers only if all are: MySQL has 0 = 'abc'.
    bool values_are_decimal;
  };

  PlaceWriter(const Place& place, const Shared& shared) noexcept : place_(place), shared_(shared) {}

  // Throws BadValue if the value does not fit the place.
  void write(const std::string& text);

 private:
  OperandType operand_type(Freshness freshness);
  bool fits(std::string_view text);
  bool fits_elsewhere(std::string_view text) const;
  [[noreturn]] void refuse() const;
  Value::Use use_of_bare(std::string_view text);
  Value::Use use_of_bool();
  void write_variable(std::string text, bool is_bare);
  void write_list(const std::vector<std::string_view>& items, bool is_bare);
  void write_value(std::string text, Value::Use use);

  const Place& place_;
  const Shared& shared_;
  std::optional<OperandType> known_type_;
};

}  // namespace db
