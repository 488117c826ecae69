// Cuts a query template into SQL's tokens and the values that stand among them.
#pragma once

#include <string_view>
#include <vector>

#include "computed.hpp"
#include "dialect.hpp"
#include "token.hpp"

namespace db {

inline constexpr std::size_t max_query_bytes = 1 << 20;

// Throws vmodkit::Error if a string or a reference is never closed, a reference is misplaced, or a
// computed piece leaves its Confinement.
std::vector<Token> scan(Query query, Dialect dialect);

}  // namespace db
