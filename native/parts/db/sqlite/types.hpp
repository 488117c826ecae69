// Tells numbers from texts for a ValueCheck. In SQLite, each row has its own type.
#pragma once

#include <sqlite3.h>

#include "../driver.hpp"

namespace db::sqlite {

// What a column's declared type promises. It is `time` for a date, which may be stored as a number.
OperandType declared_type(const char* declaration);

// Defines the function `sqlite_row_check`. It fails with SQLITE_MISMATCH.
int define_row_check(sqlite3* database) noexcept;

}  // namespace db::sqlite
