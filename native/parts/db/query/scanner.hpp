// Cuts a query template into SQL's tokens and the values that stand among them.
#pragma once

#include <string_view>
#include <vector>

#include "dialect.hpp"
#include "token.hpp"

namespace db {

// Throws vmodkit::Error if a string or a reference is never closed, or a reference is misplaced.
std::vector<Token> scan(std::string_view query, Dialect dialect);

}  // namespace db
