// Which clause each token of a statement stands in.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "token.hpp"

namespace db {

class Clauses {
 public:
  // `tokens` must outlive this.
  explicit Clauses(Tokens tokens);

  // Whether the statement is an UPDATE or a DELETE.
  bool changes_rows() const noexcept { return changes_rows_; }

  // The tables of each SELECT, UPDATE or DELETE around a token, as they follow a FROM. The
  // innermost come first.
  std::vector<Tokens> tables_at(std::size_t index) const;
  // The WITH clause that the statement begins with, if any.
  Tokens leading_with() const noexcept { return tokens_.first(verb_); }

  // Whether the token is in the list of a SELECT's results.
  bool is_in_columns(std::size_t index) const noexcept {
    return positions_[index].clause == Clause::columns;
  }
  bool is_in_tables(std::size_t index) const noexcept {
    return positions_[index].clause == Clause::tables;
  }
  // Whether the token is in the SET of an UPDATE.
  bool is_in_assignments(std::size_t index) const noexcept;
  // Whether the token is the = that assigns there.
  bool is_assignment(std::size_t index) const noexcept;
  // Whether a name there may be an alias from the SELECT list, as in HAVING.
  bool sees_aliases(std::size_t index) const noexcept;

  // Whether the server may have to recognise the token's expression in another clause, as with
  // SELECT f($v) ... GROUP BY f($v). To the server, two parameters are never the same.
  bool may_be_matched(std::size_t index) const noexcept;

 private:
  enum class Clause { other, columns, tables, assignments, grouping, after_grouping };

  // A SELECT, an UPDATE or a DELETE.
  struct Block {
    std::size_t tables_begin = 0;
    std::size_t tables_end = 0;
    // The block that this one is a subquery of, or 0.
    std::size_t outer = 0;
    bool groups_by_value = false;
  };
  struct Position {
    std::size_t block;
    Clause clause;
    // Within a parenthesis of the block, as in extract(year FROM d), keywords begin no clause.
    bool is_nested;
    // DISTINCT with ORDER BY matches expressions as GROUP BY does, also within an aggregate.
    bool has_distinct = false;
    bool sorts_distinct = false;
  };

  bool is_whole_item(std::size_t index) const noexcept;
  void advance(Position& position, std::size_t index);

  Tokens tokens_;
  std::size_t verb_ = 0;
  bool changes_rows_ = false;
  std::vector<Block> blocks_{1};
  std::vector<Position> positions_;
};

}  // namespace db
