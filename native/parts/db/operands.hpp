#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "scanner.hpp"

namespace db {

// Tells what a bare value is compared with.
//
// It matters for a number such as 007 or 1.50, which does not read back as it was written. Against
// a column it must go as text: the server then converts it if the column is numeric, and a text
// column sees every digit. Against a computed value nothing converts it, so it must go as a number.
class Operands {
 public:
  // `tokens` must outlive this.
  explicit Operands(std::span<const Token> tokens);

  bool is_compared_with_computed(std::size_t index) const noexcept;

 private:
  using Tokens = std::span<const Token>;

  Tokens ending_before(std::size_t end) const noexcept;
  Tokens starting_at(std::size_t start) const noexcept;
  bool is_computed(Tokens operand) const noexcept;

  Tokens tokens_;
  // The names that the query gives to computed values: `count(*) AS n`.
  std::vector<const Token*> aliases_;
};

}  // namespace db
