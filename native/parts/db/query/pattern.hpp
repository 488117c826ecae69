// A value that is only a part of a pattern, as in LIKE '$v%', must match itself.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "clauses.hpp"
#include "expressions.hpp"

namespace db {

// The pattern that one value stands in.
class Pattern {
 public:
  // None if the value is in no pattern, or is always the whole of its pattern.
  static std::optional<Pattern> around(std::size_t index, const Expressions& expressions,
                                       const Clauses& clauses, Dialect dialect);

  // SQL to add after the token `last()`, where the pattern has no escape character by itself.
  std::string_view escape_clause() const noexcept;
  std::size_t last() const noexcept { return last_; }

  // As Expansion::WriteValue. Throws for a wildcard that cannot be escaped.
  void write(std::string_view value, bool is_whole, std::string& out) const;

 private:
  enum class Syntax { like, glob, similar, regexp };

  static std::optional<Syntax> syntax_of(Range operand, const Expressions& expressions,
                                         Dialect dialect);
  void find_escape(const Expressions& expressions, Dialect dialect);
  bool is_special(char c) const noexcept;

  Syntax syntax_ = Syntax::like;
  std::size_t last_ = 0;
  char escape_ = '\\';
  bool has_added_escape_ = false;
  // The query joins the value's string with others.
  bool is_joined_ = false;
  // An escape would not reach the pattern as it was written, as through substring().
  bool cannot_escape_ = false;
};

}  // namespace db
