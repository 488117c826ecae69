// One place of a template where a variable stands, and how its value is written there.
#pragma once

#include <string>

#include "dialect.hpp"
#include "operands.hpp"
#include "pattern.hpp"
#include "statement.hpp"
#include "value_check.hpp"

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
  ValueCheck check = {};
  std::optional<Pattern> pattern = {};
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
    Examiner* examiner;
    params::List& variables;
    std::span<const Place> places;
    // Values that are compared with each other are numbers only if all are: MySQL has 0 = 'abc'.
    bool values_are_decimal;
  };

  PlaceWriter(const Place& place, const Shared& shared) noexcept
      : place_(place),
        shared_(shared),
        checker_(place.check, shared.dialect, shared.variables, shared.escaper, shared.examiner) {}

  // Throws BadValue if the value does not fit the place.
  void write(const std::string& text);

 private:
  bool fits_elsewhere(std::string_view text) const;
  Value::Use use_of_bare(std::string_view text);
  Value::Use use_of_bool();
  void write_variable(std::string text, bool is_bare);
  void write_for_sqlite(std::string text, Value::Use use);
  void write_list(const std::vector<std::string_view>& items, bool is_bare);
  void write_value(std::string text, Value::Use use);

  const Place& place_;
  const Shared& shared_;
  ValueChecker checker_;
};

}  // namespace db
