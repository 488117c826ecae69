// The rows of a spreadsheet.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "row.hpp"

namespace vmod::dbrw::redirects {

// The text is UTF-8. Columns such as the status become part of each row's flags, and a row that is
// not enabled is left out. Throws vmodkit::Error, which names a line, if the text as a whole cannot
// be trusted.
void read_csv(std::string_view text, const OnRow& on_row);

// The columns of a header that read_csv() does not know.
struct IgnoredColumns {
  Place line = 0;
  // Joined by commas.
  std::string names;
};

// Throws like read_csv().
std::optional<IgnoredColumns> ignored_columns_of(std::string_view text);

}  // namespace vmod::dbrw::redirects
