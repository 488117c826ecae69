// The rows of a spreadsheet.
#pragma once

#include <string_view>

#include "row.hpp"

namespace vmod::dbrw::redirects {

// The text is UTF-8. A column of statuses becomes part of each row's flags. Throws vmodkit::Error,
// which names a line, if the text as a whole cannot be trusted.
void read_csv(std::string_view text, const OnRow& on_row);

}  // namespace vmod::dbrw::redirects
