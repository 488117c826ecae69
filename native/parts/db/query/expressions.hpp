// Where the operands of a statement begin and end, and which of them are compared.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "dialect.hpp"
#include "token.hpp"

namespace db {

// An expression, by the indexes of its first and its last token.
struct Range {
  std::size_t first;
  std::size_t last;

  bool operator==(const Range&) const = default;
};

struct Comparison {
  // The index of the operator.
  std::size_t sign;
  // Empty if it is too long to be followed.
  Tokens other;
  bool is_negated = false;
};

bool is_arithmetic(const Token& token) noexcept;
// As DAY in INTERVAL 1 DAY.
bool is_time_unit(const Token& token) noexcept;

class Expressions {
 public:
  // How far an operand is followed, so that a huge query costs no more per value than a small one.
  static constexpr std::size_t reach = 256;
  // Through how many groups a value is followed.
  static constexpr int deepest = 16;

  // `tokens` must outlive this.
  Expressions(Tokens tokens, Dialect dialect);

  // An empty token for an index outside the statement, also for one that has wrapped around.
  const Token& at(std::size_t index) const noexcept;
  Tokens tokens_of(Range range) const noexcept;
  Range range_of(Tokens tokens) const noexcept;
  // Whether the token stands between operands, as a comparison, a comma or AND does.
  bool separates(std::size_t index) const noexcept;

  // The rest of an operand. Each is empty if there is none, or if it is longer than the reach.
  Tokens ending_before(std::size_t end) const noexcept;
  Tokens starting_at(std::size_t start) const noexcept;
  Range operand_around(Range part) const noexcept;

  // The innermost parentheses, brackets, or CASE and END around an expression.
  std::optional<Range> group_around(Range inner) const noexcept;
  // The parentheses in which this is a whole argument.
  std::optional<Range> arguments_around(Range argument) const noexcept;
  // An empty token if the group is not the arguments of a call.
  const Token& function_of(Range group) const noexcept;
  const Token& function_around(Range argument) const noexcept;
  bool is_subquery(Range group) const noexcept;
  // Whether the tokens are parentheses around one or more operands.
  bool is_list(Tokens operand) const noexcept;
  // The operands that begin a group, as far as commas join them.
  std::vector<Tokens> items_of(Range group) const;

  // Before and after an operand, as in `a = operand` and `operand IN (a, b)`.
  std::optional<Comparison> comparison_before(Range operand) const noexcept;
  std::optional<Comparison> comparison_after(Range operand) const noexcept;

 private:
  struct Link {
    // The token that opens the group around this one.
    std::size_t parent;
    // The other end of the group that this token opens or closes, or else the token itself.
    std::size_t partner;
    bool separates = false;
  };

  Tokens tokens_;
  const Token nothing_;
  std::vector<Link> links_;
};

}  // namespace db
