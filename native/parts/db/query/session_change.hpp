// What a statement leaves behind in its connection, as far as its text shows.
#pragma once

#include "dialect.hpp"
#include "token.hpp"

namespace db {

// A later kind needs more work to undo.
enum class SessionChange {
  none,
  // Code that the server has stored may leave something, as with CALL.
  possible,
  // A temporary table, a lock, or a variable that a query has set.
  objects,
  // The statement can be repeated on another connection with the same effect, as SET can.
  setting,
  // The same, but only closing the connection undoes it.
  lasting_setting,
};

SessionChange session_change_of(Tokens tokens, Dialect dialect);

// The name of a function in the statement that reads what an earlier statement of the connection
// has left, such as last_insert_id(). Empty if there is none.
std::string reader_of_earlier_statement(Tokens tokens);

}  // namespace db
