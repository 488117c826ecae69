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
  // For the log with debug=1, the name of the row that matched.
  std::string row_name = {};
};

struct Decision {
  Outcome outcome;
  // The row that matched, if one did.
  std::size_t row = 0;
};

// Rows count from 0.
using OnBadRow = std::function<void(std::size_t row, const char* cause)>;

// Names a row by its number and its content, since the number differs from query to query.
std::string name_of_row(const db::Result& rows, std::size_t row);

// Throws vmodkit::Error for the wrong number of columns, for a result that no header can hold, for
// a pattern that reaches its limit, and if rows are left at the deadline.
Decision decide(const db::Result& rows, const params::List& variables, Patterns& patterns,
                db::Deadline deadline, const OnBadRow& on_bad_row);

}  // namespace vmod::dbrw
