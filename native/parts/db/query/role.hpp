// Follows a value outwards through its statement, to the place where the server may misread it.
#pragma once

#include <cstddef>

#include "clauses.hpp"
#include "expressions.hpp"

namespace db {

struct Role {
  enum class Kind {
    harmless,
    converted,  // the query itself asks for a conversion, with CAST or CONVERT
    lost,       // it cannot be followed, as into a derived table
    number,     // it is added, multiplied or the like
    condition,  // as in WHERE $v
    assigned,
    equal,
    unequal,
    ordered,  // as with < or BETWEEN
    ranked,   // it is an argument of least() or greatest(), or of SQLite's min() or max()
  };
  // How the value becomes the operand.
  enum class Path { unchanged, perhaps_unchanged, changed };

  Kind kind = Kind::harmless;
  Path path = Path::unchanged;
  // The operand that has this role, and has the value in it.
  Range operand = {};
  // What the operand is compared with or assigned to: one operand, or several with commas.
  Tokens other = {};
};

Role role_of(std::size_t index, const Expressions& expressions, const Clauses& clauses,
             Dialect dialect);

// The call, parenthesis, CASE or subquery whose result is made from this operand.
std::optional<Range> group_that_uses(Range operand, const Expressions& expressions,
                                     const Clauses& clauses) noexcept;

}  // namespace db
