#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "token.hpp"

namespace db {

// What a bare value meets in its query.
//
// It decides whether a plain decimal goes as a number. Against a column it must go as text: the
// server converts it if the column is numeric, and a text column sees every digit. Against a
// computed value SQLite converts nothing, so there it must go as a number.
enum class Company {
  column,  // or nothing that is known
  text,
  computed,  // of a type that only the server knows
  value,     // another bare value
  number,
};

class Operands {
 public:
  // `tokens` must outlive this.
  explicit Operands(std::span<const Token> tokens);

  Company company_of(std::size_t index) const noexcept;
  // Whether nothing around the value gives it a type, as in `$v IS NULL` or `concat($v)`.
  bool is_untyped(std::size_t index) const noexcept;

 private:
  using Tokens = std::span<const Token>;

  const Token& at(std::size_t index) const noexcept;
  Tokens ending_before(std::size_t end) const noexcept;
  Tokens starting_at(std::size_t start) const noexcept;
  const Token& function_around(std::size_t index) const noexcept;
  Company kind_of(Tokens operand) const noexcept;
  Company comparand_of(std::size_t index) const noexcept;

  Tokens tokens_;
  const Token nothing_;
  // The names that the query gives to computed values: `count(*) AS n`.
  std::vector<const Token*> aliases_;
};

}  // namespace db
