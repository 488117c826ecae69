// Refuses a value that the database would misread, before the statement is sent.
//
// MySQL reads 'true' as 0 and '1,2' as 1 where it wants a number, and does not always warn. SQLite
// takes any text to be greater than any number. Both would then find or delete the wrong rows.
// PostgreSQL refuses such values by itself.
#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "role.hpp"
#include "type_query.hpp"

namespace db {

// What is known of one place before there is a value.
struct ValueCheck {
  Role::Kind role = Role::Kind::harmless;
  Role::Path path = Role::Path::unchanged;
  // The value helps to choose the rows that an UPDATE or a DELETE changes.
  bool chooses_changed_rows = false;
  // The comparison is one of several alternatives, and with NULL it just finds nothing.
  bool is_alternative = false;
  // The type that the value must suit, if the query shows it. Otherwise `other` finds it.
  OperandType demanded = OperandType::unknown;
  std::shared_ptr<const TypeQuery> other;
  // If the query makes the operand from the value: these give the operand's type and its value.
  std::optional<TypeQuery> own_type;
  std::shared_ptr<const Template> own_value;
  // For SQLite: the other operand, for a check of each row if its type is unknown.
  std::optional<Fragment> compared_in_rows;
};

// Applies a ValueCheck for one statement.
class ValueChecker {
 public:
  ValueChecker(const ValueCheck& check, Dialect dialect, params::List& variables, Escaper& escaper,
               Examiner* examiner) noexcept
      : check_(check),
        dialect_(dialect),
        variables_(variables),
        escaper_(escaper),
        examiner_(examiner) {}

  // The type that the value must suit.
  OperandType type(Freshness freshness = Freshness::recent);
  // Whether nothing more can go wrong with a value that fits.
  bool vouches();
  bool fits(std::string_view text);
  [[noreturn]] void refuse();

 private:
  bool fits_now(std::string_view text, OperandType type);
  bool operand_fits(std::string_view text, OperandType type);

  const ValueCheck& check_;
  const Dialect dialect_;
  params::List& variables_;
  Escaper& escaper_;
  Examiner* const examiner_;
  std::optional<TypeAnswer> answer_;
};

}  // namespace db
