#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace db {

// What is bound to one placeholder.
struct Value {
  // A plain decimal that stands bare is one of the last three, by its OtherOperand.
  enum class Use { text, decimal, computed_decimal, number };

  std::string text;
  Use use = Use::text;
  // Nothing in the query tells the server its type.
  bool is_untyped = false;
  // The values of one $(list) have the same.
  const void* place = nullptr;
};

// Writes text as one string literal of a connection.
class Escaper {
 public:
  virtual std::string literal(std::string_view text) = 0;

 protected:
  ~Escaper() = default;
};

// A function of each SQLite connection. Its arguments are a value and the operand that the value is
// compared with. It returns the value, as a number if the operand is one, or fails.
inline constexpr const char* sqlite_row_check = "vmodkit_compared";

class Template;

// A template with its values, ready to be sent.
struct Statement {
  const Template& source;
  std::string sql;
  std::vector<Value> values;
  // Whether this SQL is likely to come again, and so worth a place in a cache.
  bool is_recurring = true;

  // The rest is for MySQL, and covers literals as well as bound values.
  bool has_only_ascii_values = true;
  // The values that no type vouches for, and that the server must not read as numbers.
  std::vector<std::string> non_numbers = {};
};

}  // namespace db
