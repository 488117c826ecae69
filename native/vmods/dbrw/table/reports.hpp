// What the dbrw command asks of the module. A report has a line for each item, with a tab between
// its fields. A backslash, a tab and a line feed in a field are \\, \t and \n. The reader is
// src/tools/dbrw/inspect.ts.
#pragma once

#include <string>
#include <string_view>

#include "source.hpp"

namespace vmod::dbrw::redirects {

// Each row: its place, host, source, target and flags, and why it is bad.
std::string report_rows(const Fetched& fetched);

// Each finding: its kind, place, row and message.
std::string report_findings(const Fetched& fetched, const char* unit);

// The line of the header and the names of the ignored columns, if there are any.
std::string report_ignored_columns(const Fetched& fetched);

// Each record of a file, whatever it means: its line, and its cells.
std::string report_cells(const Fetched& fetched, std::string_view separator);

// Each URL that a row is meant for: its host, which may be empty, and its path with its query.
std::string report_probes(const Fetched& fetched);

// For each line of `urls`: the status, the result, the place and the row that answers, and an
// error. Then the place, the row and the cause of a bad row that was meant for it.
std::string report_answers(const Fetched& fetched, std::string_view urls);

}  // namespace vmod::dbrw::redirects
