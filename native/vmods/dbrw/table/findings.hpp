// What `dbrw check` says about a table.
#pragma once

#include <string>
#include <vector>

#include "source.hpp"

namespace vmod::dbrw::redirects {

struct Finding {
  // bad, duplicate, unreachable, loop, chain, suspect or unchecked; or ignored, for columns
  const char* kind;
  Place place;
  // The start of the row's cells.
  std::string row;
  std::string message;
};

// In the order of the rows. `unit` is what a place counts.
std::vector<Finding> findings_of(const Fetched& fetched, const char* unit);

}  // namespace vmod::dbrw::redirects
