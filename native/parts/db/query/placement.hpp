// Where a dialect takes a bound parameter, and where a value must not stand at all.
#pragma once

#include <cstddef>
#include <span>

#include "dialect.hpp"
#include "token.hpp"

namespace db {

// Throws vmodkit::Error for several statements, and for a value in a string that the server runs.
void check_statement(std::span<const Token> tokens, Dialect dialect);

// With false, the value at `index` must be written as a literal. That is right in any place.
bool takes_parameter(std::span<const Token> tokens, std::size_t index, Dialect dialect) noexcept;

}  // namespace db
