// What the rows of a query mean.
#pragma once

#include <functional>
#include <string>

#include "db/result.hpp"
#include "params/list.hpp"
#include "patterns.hpp"

namespace vmod::dbrw {

struct Outcome {
  std::string result;
  int status = 0;
  bool matched = false;
};

// `row` counts from 1.
using OnBadRow = std::function<void(std::size_t row, const char* cause)>;

// Throws vmodkit::Error for the wrong number of columns, for a result that no header can hold, and
// if rows are left at the deadline.
Outcome decide(const db::Result& rows, const params::List& variables, Patterns& patterns,
               db::Deadline deadline, const OnBadRow& on_bad_row);

}  // namespace vmod::dbrw
