// URLs that a row is meant for, to try the whole table with.
#pragma once

#include <string>
#include <vector>

#include "table.hpp"

namespace vmod::dbrw::redirects {

struct Probe {
  // The result points into this probe.
  Request request() const { return Request(host, url); }

  // If it is empty, only the rows for any host match.
  std::string host;
  std::string url;
};

// The first is the row's own source. The others are the different URLs that the row also matches.
std::vector<Probe> probes_of(const ExactRow& row);
// The pattern matches each of them. There may be none.
std::vector<Probe> probes_of(const PatternRow& row);

}  // namespace vmod::dbrw::redirects
