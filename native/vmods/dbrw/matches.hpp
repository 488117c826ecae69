// What a match gives and what it costs, with either library.
#pragma once

#include <array>
#include <cstddef>
#include <string_view>

#include <vmodkit/error.hpp>

namespace vmod::dbrw {

// What $0 to $9 stand for. They point into the value that was matched.
using Groups = std::array<std::string_view, 10>;

// Nobody knows whether the pattern matches. So the lookup fails, and no later row is tried.
struct MatchLimit : vmodkit::Error {
  using Error::Error;
};

// The work of one lookup. Many patterns that each stay under their own limit must not add up to a
// slow request.
struct Effort {
  // For each pass over a value. What a URL of the usual length costs is up to the table's author.
  void read(std::string_view value) {
    constexpr std::size_t usual_size = 256, most_bytes = 8 << 20;
    if (value.size() > usual_size && (bytes += value.size() - usual_size) > most_bytes)
      throw MatchLimit("too many patterns must read this long URL");
  }

  // Those of PCRE2.
  std::size_t steps = 0;
  std::size_t bytes = 0;
  // How many patterns were tried.
  std::size_t tries = 0;
};

}  // namespace vmod::dbrw
