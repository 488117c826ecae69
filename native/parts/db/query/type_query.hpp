// Asks a database about an operand before a statement is sent.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "../result.hpp"
#include "clauses.hpp"
#include "dialect.hpp"
#include "statement.hpp"

namespace db {

// A later type accepts fewer texts than `text` does.
enum class OperandType { unknown, text, time, date, number, bits };

struct TypeAnswer {
  OperandType type = OperandType::unknown;
  // Why the database could not tell.
  std::string error = {};
};

// Whether an answer that the connection remembers will do.
enum class Freshness { recent, now };

// The connection that will run the statement. Only MySQL and SQLite are asked.
class Examiner {
 public:
  // The type of a SELECT's columns. If they differ, it is the latest of their types.
  virtual TypeAnswer type_of(const std::string& select, Freshness freshness) = 0;
  // None if the database refuses the statement.
  virtual std::optional<Result> try_execute(const Statement& statement) = 0;

 protected:
  ~Examiner() = default;
};

// The SQL of some tokens, with a blank of the same type for each value.
class Fragment {
 public:
  Fragment(Tokens tokens, Dialect dialect);

  std::string sql(params::List& variables) const;

 private:
  // SQL, and perhaps an $(ident) after it.
  struct Part {
    std::string sql;
    std::optional<params::Expansion> name;
  };

  Dialect dialect_;
  std::vector<Part> parts_{1};
};

// A SELECT of an operand from the tables that it can see.
class TypeQuery {
 public:
  // Of an operand near the token `index`. None if it is empty, or the query would be very long.
  static std::optional<TypeQuery> of(Tokens operand, const Clauses& clauses, std::size_t index,
                                     Dialect dialect);

  TypeAnswer ask(Examiner& examiner, params::List& variables, Freshness freshness) const;

 private:
  TypeQuery(Fragment with, Fragment operand)
      : with_(std::move(with)), operand_(std::move(operand)) {}

  Fragment with_;
  Fragment operand_;
  // Those of the innermost query come first.
  std::vector<Fragment> tables_;
};

}  // namespace db
