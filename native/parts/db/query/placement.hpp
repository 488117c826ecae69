// Where a dialect takes a bound parameter, and where a value must not stand at all.
#pragma once

#include <cstddef>
#include <span>

#include "dialect.hpp"
#include "token.hpp"

namespace db {

// Throws vmodkit::Error for several statements, and for a value in a string that the server runs.
void check_statement(std::span<const Token> tokens, Dialect dialect);

// Whether this kind of statement reads or writes rows, and so can have parameters.
bool takes_parameters(Tokens tokens) noexcept;

// Whether any expression, and so a parameter, can stand for the value at `index`. A quoted literal
// is right in any place.
bool takes_expression(std::span<const Token> tokens, std::size_t index, Dialect dialect) noexcept;

}  // namespace db
