// What a match gives and what it costs, with either library.
#pragma once

#include <array>
#include <cstddef>
#include <string_view>

#include <vmodkit/error.hpp>

namespace vmod::dbrw {

// What $0 to $9 stand for. They point into the value that was matched.
using Groups = std::array<std::string_view, 10>;

// The work that PCRE2 has done for one lookup. Many patterns that each stay under their own limit
// must not add up to a slow request.
struct Effort {
  std::size_t steps = 0;
};

// Nobody knows whether the pattern matches. So the lookup fails, and no later row is tried.
struct MatchLimit : vmodkit::Error {
  using Error::Error;
};

}  // namespace vmod::dbrw
