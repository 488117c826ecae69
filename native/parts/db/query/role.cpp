#include "role.hpp"

#include <algorithm>

#include "operands.hpp"

namespace db {
namespace {

using Path = Role::Path;

bool computes(const Token& token) noexcept {
  return is_arithmetic(token) || token.is_any({"&", "|", "^", "<<", ">>", "div", "mod"});
}

class Climb {
 public:
  Climb(const Expressions& expressions, const Clauses& clauses, Dialect dialect) noexcept
      : expressions_(expressions), clauses_(clauses), dialect_(dialect) {}

  Role from(std::size_t index) {
    role_.operand = {index, index};
    for (int depth = 0; depth < Expressions::deepest; ++depth) {
      if (is_used_as_number(role_.operand)) return end(Role::Kind::number);
      const Range whole = expressions_.operand_around(role_.operand);
      if (whole != role_.operand) role_.path = Path::changed;
      role_.operand = whole;
      if (const std::optional<Comparison> comparison = comparison_of(whole))
        return compared(*comparison);
      if (!is_alone(whole)) return end(Role::Kind::harmless);
      if (is_condition(whole)) return end(Role::Kind::condition);

      const std::optional<Range> group = group_that_uses(whole, expressions_, clauses_);
      if (!group) {
        const bool is_table = clauses_.is_in_tables(whole.first) || at(whole.first - 1).is("as");
        return end(is_table ? Role::Kind::lost : Role::Kind::harmless);
      }
      const Token& function = expressions_.function_of(*group);
      if (function.is_any({"cast", "convert"})) return end(Role::Kind::converted);
      const bool ranks = dialect_.is_mysql() ? function.is_any({"greatest", "least"})
                                             : function.is_any({"max", "min"});
      if (ranks && at(index).kind == Token::Kind::bare_value && whole == Range{index, index})
        return end(Role::Kind::ranked);
      enter(*group, function);
    }
    return end(Role::Kind::lost);
  }

 private:
  const Token& at(std::size_t index) const noexcept { return expressions_.at(index); }

  Role end(Role::Kind kind) noexcept {
    role_.kind = kind;
    return role_;
  }

  void enter(Range group, const Token& function) {
    const bool is_case = at(group.first).is("case");
    if (function.is("row") || (function.text.empty() && !is_case)) {
      const std::vector<Tokens> items = expressions_.items_of(group);
      for (std::size_t i = 0; items.size() > 1 && i < items.size(); ++i) {
        if (items[i].data() == &at(role_.operand.first)) item_of_row_ = i;
      }
    } else if (!function.is_any({"coalesce", "ifnull"})) {
      // nullif() and if() are often there to keep a value from the column.
      const bool may_pass = is_case || returns_an_argument(function);
      role_.path = std::max(role_.path, may_pass ? Path::perhaps_unchanged : Path::changed);
    }
    role_.operand = {group.first - !function.text.empty(), group.last};
  }

  bool is_used_as_number(Range expression) const noexcept {
    const auto [first, last] = expression;
    const Token &before = at(first - 1), &after = at(last + 1);
    // These bind more tightly.
    const auto joins = [&](std::size_t i) {
      return at(i).is_any({"||", "->", "->>"}) && !expressions_.separates(i);
    };
    if (joins(first - 1) || joins(last + 1)) return false;
    // A unit such as DAY_HOUR takes a text.
    if (before.is("interval") && is_time_unit(after))
      return after.text.find('_') == std::string::npos;
    // A date plus an INTERVAL is no number, and the slashes of MySQL's /*! */ divide nothing.
    const bool follows_interval = is_time_unit(at(first - 2)) && at(first - 4).is("interval");
    const bool ends_comment = before.is("/") && at(first - 2).is("*");
    const bool begins_comment = after.is("/") && at(last + 2).is("*");
    const Token& function = expressions_.function_around(expression);
    return (computes(before) && !follows_interval && !ends_comment) ||
           (computes(after) && !at(last + 2).is("interval") && !begins_comment) ||
           takes_numbers(function) || (function.is("from_unixtime") && before.is("("));
  }

  std::optional<Comparison> comparison_of(Range operand) const noexcept {
    const std::optional<Comparison> before = expressions_.comparison_before(operand);
    if (before && !clauses_.is_assignment(before->sign)) return before;
    const std::optional<Comparison> after = expressions_.comparison_after(operand);
    return after || !is_alone(operand) ? after : before;
  }

  // Whether the operand is on neither side of LIKE or its kin.
  bool is_alone(Range operand) const noexcept {
    const auto matches = [&](std::size_t i) {
      return at(i).is_any({"escape", "glob", "like", "match", "regexp", "rlike", "sounds"});
    };
    return !matches(operand.first - 1) &&
           !matches(operand.last + 1 + at(operand.last + 1).is("not"));
  }

  bool is_condition(Range operand) const noexcept {
    if (at(operand.first - 1).is("("))
      return expressions_.function_around(operand).is_any({"if", "iif"});
    return at(operand.first - 1)
        .is_any({"&&", "||", "and", "having", "not", "on", "or", "when", "where", "xor"});
  }

  Role compared(const Comparison& comparison) {
    const Token& sign = at(comparison.sign);
    Tokens other = comparison.other;
    if (other.size() == 1 && other[0].is("null")) return end(Role::Kind::harmless);
    if (item_of_row_) {
      const auto items = expressions_.is_list(other)
                             ? expressions_.items_of(expressions_.range_of(other))
                             : std::vector<Tokens>();
      other = *item_of_row_ < items.size() ? items[*item_of_row_] : Tokens();
    } else if (expressions_.is_list(other)) {
      other = other.subspan(1, other.size() - 2);
    }
    role_.other = other;
    if (clauses_.is_assignment(comparison.sign))
      return end(role_.path == Path::unchanged ? Role::Kind::assigned : Role::Kind::harmless);
    if (sign.is_any({"<", "<=", ">", ">=", "between"})) return end(Role::Kind::ordered);
    return end(comparison.is_negated || sign.is_any({"<>", "!="}) ? Role::Kind::unequal
                                                                  : Role::Kind::equal);
  }

  const Expressions& expressions_;
  const Clauses& clauses_;
  const Dialect dialect_;
  Role role_;
  // The place of the value in a row such as ('$a', '$b').
  std::optional<std::size_t> item_of_row_;
};

}  // namespace

Role role_of(std::size_t index, const Expressions& expressions, const Clauses& clauses,
             Dialect dialect) {
  return Climb(expressions, clauses, dialect).from(index);
}

std::optional<Range> group_that_uses(Range operand, const Expressions& expressions,
                                     const Clauses& clauses) noexcept {
  const std::optional<Range> group = expressions.group_around(operand);
  if (!group) return std::nullopt;
  const bool is_result =
      expressions.at(group->first).is("case")
          ? expressions.at(operand.first - 1).is_any({"then", "else"})
          : !expressions.is_subquery(*group) || clauses.is_in_columns(operand.first);
  return is_result ? group : std::nullopt;
}

}  // namespace db
