// The rows of a query's result.
#pragma once

#include "db/result.hpp"
#include "row.hpp"

namespace vmod::dbrw::redirects {

// The columns count by their places, or with `by_name` by their names. Throws vmodkit::Error if
// they do not fit.
void read_result(const db::Result& rows, bool by_name, const OnRow& on_row);

}  // namespace vmod::dbrw::redirects
