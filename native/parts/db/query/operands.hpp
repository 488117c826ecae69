#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "expressions.hpp"

namespace db {

// What a bare value meets in its query.
//
// It decides whether a plain decimal goes as a number. Against a column it must go as text: the
// server converts it if the column is numeric, and a text column sees every digit. Against a
// computed value SQLite converts nothing, so there it must go as a number.
enum class OtherOperand {
  column,  // or nothing that is known
  text,
  computed,  // of a type that only the server knows
  value,     // another bare value
  number,
};

bool takes_numbers(const Token& function) noexcept;
// As coalesce() does.
bool returns_an_argument(const Token& function) noexcept;

class Operands {
 public:
  // `expressions` must outlive this. The statement has `size` tokens.
  Operands(const Expressions& expressions, std::size_t size);

  OtherOperand other_operand_of(std::size_t index) const;
  OtherOperand kind_of(Tokens operand) const noexcept;
  // Another argument of the min(), max() or the like that has this value as a whole argument.
  Tokens peer_of(std::size_t index) const;
  // Whether it follows LIMIT or OFFSET.
  bool counts_rows(std::size_t index) const noexcept;
  // Whether the value is added to another value, multiplied by one, or the like.
  bool meets_value_in_arithmetic(std::size_t index) const noexcept;
  // Whether nothing around the value gives it a type, as in `$v IS NULL` or `concat($v)`.
  bool is_untyped(std::size_t index) const noexcept;

 private:
  const Token& at(std::size_t index) const noexcept { return expressions_.at(index); }
  std::vector<Tokens> peers_of(Range argument) const;
  std::optional<Range> passed_on_as(Range expression) const noexcept;
  OtherOperand direct_other_operand_of(Range expression) const;

  const Expressions& expressions_;
  // The names that the query gives to computed values: `count(*) AS n`.
  std::vector<const Token*> aliases_;
};

}  // namespace db
