// Asks a server for the type of what a value is compared with.
//
// MySQL reads 'true' as 0 and '1,2' as 1 where it wants a number, and finds or deletes those rows.
// It does not always warn, so the only way to know is to ask before the statement is sent.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "clauses.hpp"
#include "dialect.hpp"

namespace db {

enum class OperandType { unknown, text, number, bits, date, time };

// Whether an answer that the connection remembers will do.
enum class Freshness { recent, now };
// Runs a TypeQuery, and gives the type of its one column.
using TypeLookup = std::function<OperandType(const std::string& sql, Freshness freshness)>;

// A SELECT of the operand from the tables that it can see, which gives no row.
class TypeQuery {
 public:
  TypeQuery() = default;
  // It stays empty if there is no operand, or the query would be very long.
  TypeQuery(std::span<const Token> operand, const Clauses& clauses, std::size_t index);

  bool empty() const noexcept { return parts_.empty(); }
  std::string sql(params::List& variables, Dialect dialect) const;

 private:
  // SQL, and perhaps an $(ident) after it.
  struct Part {
    std::string sql;
    std::optional<params::Expansion> name;
  };

  void add(std::string_view sql) { parts_.back().sql += sql; }
  void add(std::span<const Token> tokens);

  std::vector<Part> parts_;
};

}  // namespace db
