#pragma once

#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

#include "operands.hpp"
#include "params/list.hpp"
#include "dialect.hpp"

namespace db {

inline constexpr std::size_t max_query_bytes = 1 << 20;

// What is bound to one placeholder.
struct Value {
  // A plain decimal that stands bare is one of the last three, by its Company.
  enum class Use { text, decimal, computed_decimal, number };

  std::string text;
  Use use = Use::text;
  // Nothing in the query tells the server its type.
  bool is_untyped = false;
};

// Writes text as one string literal of a connection.
class Escaper {
 public:
  virtual std::string literal(std::string_view text) = 0;

 protected:
  ~Escaper() = default;
};

class Template;

// A template with its values, ready to be sent.
struct Statement {
  const Template& source;
  std::string sql;
  std::vector<Value> values;
  // Whether this SQL is likely to come again, and so worth a place in a cache.
  bool is_recurring = true;
};

// A query whose references have become placeholders, so that no value can ever be read as SQL.
// It does not change once made, and any number of threads may share it.
class Template {
 public:
  Template(std::string_view query, Dialect dialect);

  Dialect dialect() const noexcept { return dialect_; }

  // Whether the statement is just these keywords, in any case.
  bool is(std::initializer_list<std::string_view> keywords) const noexcept;
  bool begins_with(std::string_view keyword) const noexcept;
  bool has_returning() const noexcept { return has_returning_; }
  // The table of an INSERT INTO, as it is written. Empty if that is not known.
  const std::string& inserts_into() const noexcept { return inserts_into_; }

  // Throws if a variable is not defined.
  Statement fill(params::List variables, Escaper& escaper) const;

 private:
  struct Place {
    std::string sql_before;
    Token::Kind kind;
    params::Expansion value;
    Company company;
    bool is_untyped;
    bool is_bound;
  };

  void add(Statement& statement, const Place& place, Value value, Escaper& escaper) const;

  const Dialect dialect_;
  std::vector<Place> places_;
  std::string sql_after_;
  // The first few tokens, without a closing ";".
  std::vector<std::string> opening_;
  std::string inserts_into_;
  bool has_returning_ = false;
};

}  // namespace db
