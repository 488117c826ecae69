// Values into a statement, and rows out of it.
#pragma once

#include <sqlite3.h>

#include "../driver.hpp"

namespace db::sqlite {

// `value` must stay as it is until the bindings are cleared. Returns SQLite's status.
int bind(sqlite3_stmt* statement, int index, const Value& value) noexcept;

void read_columns(sqlite3_stmt* statement, Result& result);

// Adds the current row. Throws if that would take the result past one of its limits.
void read_row(sqlite3_stmt* statement, const Config& config, Result& result);

}  // namespace db::sqlite
