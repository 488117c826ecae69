#include "pattern.hpp"

#include <vmodkit/error.hpp>

#include "role.hpp"

namespace db {
namespace {

// No author's pattern has this character, so their backslashes keep their meaning.
constexpr char added_escape = '\x01';

bool joins_arguments(const Token& function) noexcept {
  return function.is_any({"concat", "concat_ws", "format", "printf"});
}

bool keeps_escapes(const Token& function) noexcept {
  return function.text.empty() ||
         function.is_any({"all", "any", "array", "binary", "cast", "coalesce", "convert", "if",
                          "ifnull", "iif", "lower", "ltrim", "nullif", "rtrim", "trim", "unaccent",
                          "upper"});
}

// As '$v' || '%' does, and '$v' '%'.
bool joins_strings(Range part, const Expressions& expressions) noexcept {
  const auto joins = [&](std::size_t i) {
    const Token& token = expressions.at(i);
    return token.text.ends_with('\'') || token.kind == Token::Kind::string_value;
  };
  return joins(part.first - 1) || joins(part.last + 1) ||
         has_any(expressions.starting_at(part.last + 1), {"||"}) ||
         has_any(expressions.ending_before(part.first), {"||"});
}

}  // namespace

std::optional<Pattern::Syntax> Pattern::syntax_of(Range operand, const Expressions& expressions,
                                                  Dialect dialect) {
  const Token& sign = expressions.at(operand.first - 1);
  if (sign.is_any({"like", "ilike", "~~", "~~*", "!~~", "!~~*"})) return Syntax::like;
  if (sign.is("glob")) return Syntax::glob;
  if (sign.is("to") && expressions.at(operand.first - 2).is("similar")) return Syntax::similar;
  if (sign.is_any({"regexp", "rlike"})) return Syntax::regexp;
  if (dialect.is_pgsql() && sign.is_any({"~", "~*", "!~", "!~*"})) return Syntax::regexp;
  if (!lower(expressions.function_around(operand).text).starts_with("regexp_")) return std::nullopt;
  const std::vector<Tokens> arguments = expressions.items_of(*expressions.group_around(operand));
  const bool is_second = arguments.size() > 1 && arguments[1].data() == &sign + 1;
  return is_second ? std::optional(Syntax::regexp) : std::nullopt;
}

std::optional<Pattern> Pattern::around(std::size_t index, const Expressions& expressions,
                                       const Clauses& clauses, Dialect dialect) {
  Pattern pattern;
  Range part{index, index};
  for (int depth = 0; depth < Expressions::deepest; ++depth) {
    pattern.is_joined_ |= joins_strings(part, expressions);
    const Range operand = expressions.operand_around(part);
    if (const std::optional<Syntax> syntax = syntax_of(operand, expressions, dialect)) {
      if (!pattern.is_joined_ && !expressions.at(index).value.joins_values()) break;
      pattern.syntax_ = *syntax;
      pattern.last_ = operand.last;
      pattern.find_escape(expressions, dialect);
      return pattern;
    }
    // Only the result of a comparison goes on, and not its operands.
    if (expressions.comparison_before(operand) || expressions.comparison_after(operand)) break;
    const std::optional<Range> group = group_that_uses(operand, expressions, clauses);
    if (!group) break;
    const Token& function = expressions.function_of(*group);
    // The author deals with the wildcards.
    if (function.is("replace") && expressions.at(operand.last + 2).is("'%'")) break;
    pattern.is_joined_ |= joins_arguments(function);
    pattern.cannot_escape_ |= !joins_arguments(function) && !keeps_escapes(function);
    part = {group->first - !function.text.empty(), group->last};
  }
  return std::nullopt;
}

void Pattern::find_escape(const Expressions& expressions, Dialect dialect) {
  if (syntax_ == Syntax::glob || syntax_ == Syntax::regexp) return;
  if (!expressions.at(last_ + 1).is("escape")) {
    has_added_escape_ = dialect.is_sqlite() || (dialect.is_mysql() && !dialect.backslashes);
    if (has_added_escape_) escape_ = added_escape;
    return;
  }
  const Tokens given = expressions.starting_at(last_ + 2);
  std::string text;
  params::List no_variables;
  if (given.size() == 1 && given[0].kind == Token::Kind::quoted)
    given[0].value.expand(no_variables, text);
  if (text.size() == 1) {
    escape_ = text[0];
  } else {
    cannot_escape_ = true;
  }
}

std::string_view Pattern::escape_clause() const noexcept {
  return has_added_escape_ ? " ESCAPE '\x01' " : "";
}

bool Pattern::is_special(char c) const noexcept {
  constexpr std::string_view specials[] = {"%_", "*?[", "%_|*+?{}()[]", ".^$|*+?{}()[]-"};
  return specials[static_cast<int>(syntax_)].find(c) != std::string_view::npos ||
         (syntax_ != Syntax::glob && c == escape_);
}

void Pattern::write(std::string_view value, bool is_whole, std::string& out) const {
  for (const char c : value) {
    if ((is_whole && !is_joined_) || !is_special(c)) {
      out += c;
    } else if (cannot_escape_) {
      throw vmodkit::Error(
          "a part of a pattern has a wildcard that cannot be escaped there; "
          "compute the value in VCL, and write LIKE '$v%'");
    } else if (syntax_ == Syntax::glob) {
      out.append({'[', c, ']'});
    } else {
      out.append({escape_, c});
    }
  }
}

}  // namespace db
