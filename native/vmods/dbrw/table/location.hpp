// Makes a valid Location from a row's target and a client's text. For any thread.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "../patterns.hpp"

namespace vmod::dbrw::redirects {

// Adds a piece of a target, in which ? and # are syntax.
void append_written(std::string& location, std::string_view text);

// The target with the groups of a decoded path in it. There is none if a group would change the
// host in a way that the target does not ask for. Throws vmodkit::Error if it gets too long.
std::optional<std::string> fill_target(std::string_view target, const Groups& groups);

// Adds a client's query, after the location's own query and before its fragment.
void pass_query(std::string& location, std::string_view query);

}  // namespace vmod::dbrw::redirects
