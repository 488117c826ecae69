// How a row's result is made from its text and from what the client sent.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "matches.hpp"

namespace vmod::dbrw {

// A result may repeat a group, and a client chooses how long that is.
inline constexpr std::size_t longest_result = 1 << 20;

// The number of the $1 or \1 at the start of `text`.
std::optional<std::size_t> group_at(std::string_view text) noexcept;

// All of `text`, if it has no group.
std::string_view before_first_group(std::string_view text) noexcept;

// Replaces $0 to $9 and \0 to \9. It stops when the result is longer than `longest_result`.
std::string with_groups(std::string_view text, const Groups& groups);

// Adds a query string to the one that the URL has, before any fragment.
void append_query(std::string& url, std::string_view query);

struct Match {
  std::string_view pattern;
  std::string_view value;
  Groups groups;
};

// Like with_groups(), but the client's text cannot choose a host where the row does not ask for
// that. Slashes that would begin a host become one. Empty if the result cannot be made safe.
std::optional<std::string> result_of(std::string_view text, const Match& match);

}  // namespace vmod::dbrw
