// Makes a valid Location from a row's target and a client's text. For any thread.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "../patterns.hpp"
#include "url.hpp"

namespace vmod::dbrw::redirects {

// Adds a piece of a target, in which ? and # are syntax.
void append_written(std::string& location, std::string_view text);

// What the $1 or the ${url} of a target stands for.
struct Fillings {
  const Groups& groups;
  // The groups are spelled as the client has sent them. Otherwise they are decoded.
  bool are_raw;
  const Request& request;
};

// The size of the $1, \1, ${url}, ${path} or ${query} at the start of `text`, or 0.
std::size_t size_of_reference(std::string_view text) noexcept;

// There is no result if a group would change the host in a way that the target does not ask for.
// Throws vmodkit::Error if it gets too long.
std::optional<std::string> fill_target(std::string_view target, const Fillings& fillings);

// Adds a client's query, after the location's own query and before its fragment.
void pass_query(std::string& location, std::string_view query);

}  // namespace vmod::dbrw::redirects
