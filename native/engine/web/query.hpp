// What URLSearchParams does to a query. Each function takes the query's text, without the "?".
// A changed query is encoded again as a whole, as the WHATWG URL Standard demands.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace vmodkit::engine::web {

// The name and the value of each pair, in turn, and decoded.
std::vector<std::string> query_fields(std::string_view query);
std::optional<std::string> query_value(std::string_view query, std::string_view name);

std::string query_encoded(std::string_view query);
std::string query_sorted(std::string_view query);
std::string query_with(std::string_view query, std::string_view name, std::string_view value);
// Without a value, each pair with that name is removed.
std::string query_without(std::string_view query, std::string_view name,
                          std::optional<std::string_view> value);

}  // namespace vmodkit::engine::web
