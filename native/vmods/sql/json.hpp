#pragma once

#include <string>

#include "db/result.hpp"

namespace vmod::sql {

// An array with an object for each row. Each row repeats the names, so it has a limit of its own.
std::string to_json(const db::Result& result, const db::Config& config);

}  // namespace vmod::sql
