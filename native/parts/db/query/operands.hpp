#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "token.hpp"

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

class Operands {
 public:
  using Tokens = std::span<const Token>;

  // `tokens` must outlive this.
  explicit Operands(std::span<const Token> tokens);

  OtherOperand other_operand_of(std::size_t index) const;
  // What the value is compared with, if that is one plain operand and the value is all of the
  // other.
  Tokens plain_comparand_of(std::size_t index) const noexcept;
  // Another argument of the min(), max() or the like that has this value as a whole argument.
  Tokens peer_of(std::size_t index) const;
  // Whether it is a whole argument of least() or greatest().
  bool is_ranked(std::size_t index) const noexcept;
  // Whether the value itself is added, multiplied or the like.
  bool is_in_arithmetic(std::size_t index) const noexcept;
  // Whether the value is a whole condition, as in WHERE $v.
  bool is_condition(std::size_t index) const noexcept;
  // Whether it follows LIMIT or OFFSET.
  bool counts_rows(std::size_t index) const noexcept;
  // Whether the other side of that arithmetic is a value too.
  bool meets_value_in_arithmetic(std::size_t index) const noexcept;
  // Whether nothing around the value gives it a type, as in `$v IS NULL` or `concat($v)`.
  bool is_untyped(std::size_t index) const noexcept;

 private:
  // An expression, by the indexes of its first and its last token.
  struct Range {
    std::size_t first;
    std::size_t last;
  };

  const Token& at(std::size_t index) const noexcept;
  Tokens ending_before(std::size_t end) const noexcept;
  Tokens starting_at(std::size_t start) const noexcept;
  std::optional<Range> enclosing(Range inner, std::string_view opening,
                                 std::string_view closing) const noexcept;
  std::optional<Range> arguments_around(Range argument) const noexcept;
  const Token& function_around(Range argument) const noexcept;
  std::vector<Tokens> peers_of(Range argument) const;
  std::optional<Range> passed_on_as(Range expression) const noexcept;
  OtherOperand kind_of(Tokens operand) const noexcept;
  Tokens comparand_of(Range expression) const noexcept;
  Tokens plain_comparand_of(Range expression) const noexcept;
  OtherOperand direct_other_operand_of(Range expression) const;

  Tokens tokens_;
  const Token nothing_;
  // The names that the query gives to computed values: `count(*) AS n`.
  std::vector<const Token*> aliases_;
};

}  // namespace db
