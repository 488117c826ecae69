// Rows that the table takes, but that are probably not what their author meant.
#pragma once

#include <string>
#include <vector>

#include "row.hpp"

namespace vmod::dbrw::redirects {

// One message for each likely mistake. Throws vmodkit::Error for a bad row.
std::vector<std::string> likely_mistakes_of(const RowText& text);

}  // namespace vmod::dbrw::redirects
