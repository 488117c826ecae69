#include "operands.hpp"

#include <algorithm>

namespace db {
namespace {

using Kind = Token::Kind;

bool compares_arguments(const Token& name) noexcept {
  return name.is_any({"greatest", "least", "max", "min", "nullif"});
}

OtherOperand result_of(const Token& name) noexcept {
  if (takes_numbers(name) || name.is_any({"count", "length", "char_length"}))
    return OtherOperand::number;
  const bool is_text = name.is_any({"concat", "hex", "lower", "ltrim", "replace", "rtrim",
                                    "strftime", "substr", "substring", "trim", "upper"});
  return is_text           ? OtherOperand::text
         : name.is("cast") ? OtherOperand::column
                           : OtherOperand::computed;
}

}  // namespace

bool takes_numbers(const Token& function) noexcept {
  return function.is_any(
      {"abs", "avg", "ceil", "floor", "generate_series", "mod", "power", "round", "sum"});
}

bool returns_an_argument(const Token& function) noexcept {
  return compares_arguments(function) || function.is_any({"coalesce", "if", "ifnull", "iif"});
}

Operands::Operands(const Expressions& expressions, std::size_t size) : expressions_(expressions) {
  for (std::size_t i = 1; i < size && aliases_.size() < Expressions::reach; ++i) {
    const bool with_as = at(i - 1).is("as");
    if (at(i).kind != Kind::word || !(with_as || at(i - 1).is(")"))) continue;
    if (kind_of(expressions.ending_before(i - with_as)) >= OtherOperand::computed)
      aliases_.push_back(&at(i));
  }
}

// The arguments that a function such as min() compares this one with.
std::vector<Tokens> Operands::peers_of(Range argument) const {
  if (!compares_arguments(expressions_.function_around(argument))) return {};
  std::vector<Tokens> peers = expressions_.items_of(*expressions_.group_around(argument));
  std::erase_if(peers,
                [&](Tokens peer) { return peer.empty() || &peer[0] == &at(argument.first); });
  return peers;
}

// The larger expression that may have this one as its result: ($v), coalesce($v, 0) or a CASE.
std::optional<Range> Operands::passed_on_as(Range expression) const noexcept {
  const Token &before = at(expression.first - 1), &after = at(expression.last + 1);
  if (before.is_any({"then", "else"}) && after.is_any({"when", "else", "end"}))
    return expressions_.group_around(expression);
  const std::optional<Range> arguments = expressions_.arguments_around(expression);
  if (!arguments) return std::nullopt;
  const Token& name = expressions_.function_of(*arguments);
  if (returns_an_argument(name)) return Range{arguments->first - 1, arguments->last};
  return before.is("(") && after.is(")") && name.text.empty() ? arguments : std::nullopt;
}

// A parenthesis or a subquery has the type of what it begins with.
OtherOperand Operands::kind_of(Tokens operand) const noexcept {
  OtherOperand kind = OtherOperand::column;
  int depth = 0;
  int passed_over = 0;  // the depth of a parenthesis whose content no longer matters
  for (std::size_t i = 0; i < operand.size(); ++i) {
    const Token& token = operand[i];
    depth += token.nesting();
    if (passed_over && depth >= passed_over) continue;
    passed_over = 0;
    if (token.is_any({"||", "::"}))
      return token.is("||") ? OtherOperand::text : OtherOperand::column;
    if (token.is_any({"select", "distinct"})) continue;
    if (expressions_.separates(expressions_.range_of(operand).first + i)) {
      passed_over = depth;
    } else if (token.kind == Kind::word && i + 1 < operand.size() && operand[i + 1].is("(")) {
      kind = std::max(kind, result_of(token));
      passed_over = depth + 1;
    } else if (token.is_any({"->>", "[", "case"})) {
      return token.is("->>") ? OtherOperand::computed : OtherOperand::column;
    } else if (token.kind == Kind::number || token.kind == Kind::number_value ||
               is_arithmetic(token)) {
      kind = OtherOperand::number;
    } else if (token.kind == Kind::bare_value || token.kind == Kind::list_values) {
      kind = std::max(kind, OtherOperand::value);
    }
  }
  // A column of the same name may hide an alias, so it is never surely a number.
  for (const Token* alias : aliases_) {
    if (operand.size() == 1 && operand[0].is(alias->text)) return OtherOperand::computed;
  }
  return kind;
}

OtherOperand Operands::direct_other_operand_of(Range expression) const {
  const Token& before = at(expression.first - 1);
  const bool is_computed_with = is_arithmetic(before) || is_arithmetic(at(expression.last + 1)) ||
                                takes_numbers(expressions_.function_around(expression));
  if (counts_rows(expression.first) || is_computed_with) return OtherOperand::number;
  std::optional<Comparison> comparison = expressions_.comparison_after(expression);
  if (!comparison) comparison = expressions_.comparison_before(expression);
  OtherOperand other_operand = kind_of(comparison ? comparison->other : Tokens());
  for (const Tokens peer : peers_of(expression))
    other_operand = std::max(other_operand, kind_of(peer));
  return other_operand;
}

OtherOperand Operands::other_operand_of(std::size_t index) const {
  constexpr int deepest = 8;
  std::optional<Range> expression = Range{index, index};
  const OtherOperand other_operand = direct_other_operand_of(*expression);
  for (int depth = 0; other_operand == OtherOperand::column && depth < deepest; ++depth) {
    expression = passed_on_as(*expression);
    if (!expression) break;
    if (direct_other_operand_of(*expression) == OtherOperand::number) return OtherOperand::number;
  }
  return other_operand;
}

bool Operands::counts_rows(std::size_t index) const noexcept {
  return at(index - 1).is_any({"limit", "offset"}) ||
         (at(index - 1).is(",") && at(index - 3).is("limit"));
}

Tokens Operands::peer_of(std::size_t index) const {
  const std::vector<Tokens> peers = peers_of({index, index});
  return peers.empty() ? Tokens() : peers.front();
}

bool Operands::meets_value_in_arithmetic(std::size_t index) const noexcept {
  return (is_arithmetic(at(index - 1)) && at(index - 2).is_data()) ||
         (is_arithmetic(at(index + 1)) && at(index + 2).is_data());
}

bool Operands::is_untyped(std::size_t index) const noexcept {
  const bool is_tested_for_null = at(index + 1).is("is") &&
                                  !expressions_.comparison_before({index, index}) &&
                                  at(index + 2 + at(index + 2).is("not")).is("null");
  return is_tested_for_null ||
         expressions_.function_around({index, index})
             .is_any({"concat", "concat_ws", "count", "format", "json_build_array",
                      "json_build_object", "jsonb_build_array", "jsonb_build_object",
                      "num_nonnulls", "num_nulls", "pg_typeof", "row"});
}

}  // namespace db
