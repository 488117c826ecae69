#include "operands.hpp"

#include <algorithm>

namespace db {
namespace {

using Kind = Token::Kind;

// How far an operand is followed, so that a huge query costs no more per value than a small one.
constexpr std::size_t reach = 256;

bool is_comparison(const Token& token) noexcept {
  return token.is_any({"=", "==", "!=", "<>", "<", "<=", ">", ">=", "<=>", "is", "between", "in"});
}

bool is_arithmetic(const Token& token) noexcept { return token.is_any({"+", "-", "*", "/", "%"}); }

bool ends_operand(const Token& token) noexcept {
  return is_comparison(token) ||
         token.is_any({",",        ";",    "and",   "or",   "not",   "select",
                       "distinct", "from", "where", "on",   "group", "having",
                       "order",    "by",   "limit", "case", "when",  "then",
                       "else",     "end",  "set",   "as",   "union", "returning"});
}

bool takes_numbers(const Token& name) noexcept {
  return name.is_any(
      {"abs", "avg", "ceil", "floor", "generate_series", "mod", "power", "round", "sum"});
}

bool compares_arguments(const Token& name) noexcept {
  return name.is_any({"greatest", "least", "max", "min", "nullif"});
}

bool returns_an_argument(const Token& name) noexcept {
  return compares_arguments(name) || name.is_any({"coalesce", "if", "ifnull", "iif"});
}

// Names, calls and arithmetic, with no other operator outside of parentheses.
bool is_plain(std::span<const Token> operand) noexcept {
  int depth = 0;
  bool after_term = false;
  for (const Token& token : operand) {
    if (token.is("@")) return false;
    const bool is_nested = depth > 0 || token.is("(");
    depth += token.nesting();
    const bool is_term = is_nested || token.kind != Kind::symbol;
    if (!is_nested && (is_term ? after_term : !is_arithmetic(token) && !token.is(".")))
      return false;
    after_term = is_term;
  }
  return after_term && depth == 0;
}

// Words after which the last operand of a condition is over, besides those that end any operand.
bool ends_condition(const Token& token) noexcept {
  return token.is_any({"cross", "except", "for", "inner", "intersect", "into", "join", "left",
                       "lock", "right", "window"});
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

Operands::Operands(std::span<const Token> tokens) : tokens_(tokens), nothing_() {
  for (std::size_t i = 1; i < tokens.size() && aliases_.size() < reach; ++i) {
    const bool with_as = tokens[i - 1].is("as");
    if (tokens[i].kind != Kind::word || !(with_as || tokens[i - 1].is(")"))) continue;
    if (kind_of(ending_before(i - with_as)) >= OtherOperand::computed)
      aliases_.push_back(&tokens[i]);
  }
}

// An index before the first token has wrapped around.
const Token& Operands::at(std::size_t index) const noexcept {
  return index < tokens_.size() ? tokens_[index] : nothing_;
}

Operands::Tokens Operands::ending_before(std::size_t end) const noexcept {
  std::size_t start = end;
  for (int depth = 0; start > 0 && end - start < reach; --start) {
    const Token& token = tokens_[start - 1];
    depth -= token.nesting();
    if (depth < 0 || (depth == 0 && ends_operand(token))) break;
  }
  return tokens_.subspan(start, end - start);
}

Operands::Tokens Operands::starting_at(std::size_t start) const noexcept {
  std::size_t end = start;
  for (int depth = 0; end < tokens_.size() && end - start < reach; ++end) {
    depth += tokens_[end].nesting();
    if (depth < 0 || (depth == 0 && ends_operand(tokens_[end]))) break;
  }
  return tokens_.subspan(start, end - start);
}

// From the `opening` before an expression to its `closing` after it.
std::optional<Operands::Range> Operands::enclosing(Range inner, std::string_view opening,
                                                   std::string_view closing) const noexcept {
  const auto nesting = [&](std::size_t i) { return at(i).is(opening) - at(i).is(closing); };
  Range outer = inner;
  for (int depth = 0; depth <= 0; depth += nesting(--outer.first)) {
    if (outer.first == 0 || inner.first - outer.first == reach) return std::nullopt;
  }
  for (int depth = 0; depth >= 0; depth += nesting(++outer.last)) {
    if (outer.last - inner.last == reach) return Range{outer.first, tokens_.size()};
  }
  return outer;
}

// The parentheses in which this is a whole argument.
std::optional<Operands::Range> Operands::arguments_around(Range argument) const noexcept {
  if (!at(argument.first - 1).is_any({"(", ","}) || !at(argument.last + 1).is_any({")", ","}))
    return std::nullopt;
  return enclosing(argument, "(", ")");
}

const Token& Operands::function_around(Range argument) const noexcept {
  const std::optional<Range> arguments = arguments_around(argument);
  return arguments ? at(arguments->first - 1) : nothing_;
}

// The arguments that a function such as min() compares this one with.
std::vector<Operands::Tokens> Operands::peers_of(Range argument) const {
  std::vector<Tokens> peers;
  if (!compares_arguments(function_around(argument))) return peers;
  std::size_t start = arguments_around(argument)->first + 1;
  for (std::size_t seen = 0; seen < reach && at(start - 1).is(seen ? "," : "(");) {
    const Tokens peer = starting_at(start);
    if (start != argument.first && !peer.empty()) peers.push_back(peer);
    start += peer.size() + 1;
    seen += peer.size() + 1;
  }
  return peers;
}

// The larger expression that may have this one as its result: ($v), coalesce($v, 0) or a CASE.
std::optional<Operands::Range> Operands::passed_on_as(Range expression) const noexcept {
  const Token& before = at(expression.first - 1);
  if (before.is_any({"then", "else"}) && at(expression.last + 1).is_any({"when", "else", "end"}))
    return enclosing(expression, "case", "end");
  const std::optional<Range> arguments = arguments_around(expression);
  if (!arguments) return std::nullopt;
  const Token& name = at(arguments->first - 1);
  if (returns_an_argument(name)) return Range{arguments->first - 1, arguments->last};
  const bool is_call = name.kind == Kind::word && !ends_operand(name);
  const bool is_alone = before.is("(") && at(expression.last + 1).is(")");
  return is_alone && !is_call ? arguments : std::nullopt;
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
    if (ends_operand(token)) {
      passed_over = depth;
    } else if (token.kind == Kind::word && i + 1 < operand.size() && operand[i + 1].is("(")) {
      kind = std::max(kind, result_of(token));
      passed_over = depth + 1;
    } else if (token.is_any({"->>", "["})) {
      return token.is("[") ? OtherOperand::column : OtherOperand::computed;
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

// Empty if the expression is not compared.
Operands::Tokens Operands::comparand_of(Range expression) const noexcept {
  std::size_t after = expression.last + 1;
  if (at(after).is("not") && at(after + 1).is_any({"in", "between"})) ++after;
  if (is_comparison(at(after))) {
    do ++after;
    while (at(after).is_any({"not", "distinct", "from"}));
    return starting_at(after);
  }
  const std::size_t index = expression.first;
  if (at(index - 1).is("case") && at(after).is("when")) return starting_at(after + 1);
  if (at(index - 1).is("when") && at(after).is("then")) {
    const std::optional<Range> whole = enclosing(expression, "case", "end");
    return whole ? starting_at(whole->first + 1) : Tokens();
  }

  // Back over the rest of `IN (a, b, ` or of `BETWEEN a AND ` to the comparison.
  std::size_t start = index;
  while (index - start < reach && at(start - 1).is_any({",", "and"})) {
    start -= 1 + ending_before(start - 1).size();
  }
  const bool in_list = at(start - 1).is("(");
  if (in_list) --start;
  if (start + in_list != index && !at(start - 1).is(in_list ? "in" : "between")) return {};
  if (at(start - 1).is("from") && at(start - 2).is("distinct")) start -= 2;
  if (at(start - 1).is("not") && at(start - 2).is("is")) --start;
  if (!is_comparison(at(start - 1))) return {};
  --start;
  if (at(start - 1).is("not")) --start;
  return ending_before(start);
}

OtherOperand Operands::direct_other_operand_of(Range expression) const {
  const Token& before = at(expression.first - 1);
  const bool is_computed_with = is_arithmetic(before) || is_arithmetic(at(expression.last + 1)) ||
                                takes_numbers(function_around(expression));
  if (counts_rows(expression.first) || is_computed_with) return OtherOperand::number;
  OtherOperand other_operand = kind_of(comparand_of(expression));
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
    if (!expression || expression->last >= tokens_.size()) break;
    if (direct_other_operand_of(*expression) == OtherOperand::number) return OtherOperand::number;
  }
  return other_operand;
}

Operands::Tokens Operands::plain_comparand_of(Range expression) const noexcept {
  const Token &before = at(expression.first - 1), &after = at(expression.last + 1);
  const bool starts_operand = ends_operand(before) || before.is("(");
  const bool is_last = expression.last + 1 == tokens_.size() || after.is(")") ||
                       ends_operand(after) || ends_condition(after);
  if (!starts_operand || !is_last || (is_comparison(before) && is_comparison(after))) return {};
  const Tokens comparand = comparand_of(expression);
  return is_plain(comparand) ? comparand : Tokens();
}

Operands::Tokens Operands::plain_comparand_of(std::size_t index) const noexcept {
  const Range value{index, index};
  // These give the value as it is. nullif() and if() are often there to keep it from the column.
  if (!function_around(value).is_any({"coalesce", "ifnull"})) return plain_comparand_of(value);
  const Range call = *passed_on_as(value);
  return call.last < tokens_.size() ? plain_comparand_of(call) : Tokens();
}

bool Operands::is_condition(std::size_t index) const noexcept {
  const Token &before = at(index - 1), &after = at(index + 1);
  if (before.is("(") && after.is(",")) return at(index - 2).is_any({"if", "iif"});
  const bool is_last = index + 1 == tokens_.size() ||
                       after.is_any({")", "and", "group", "limit", "or", "order", "then"});
  return is_last && before.is_any({"and", "having", "not", "on", "or", "when", "where"}) &&
         comparand_of({index, index}).empty();
}

bool Operands::counts_rows(std::size_t index) const noexcept {
  return at(index - 1).is_any({"limit", "offset"}) ||
         (at(index - 1).is(",") && at(index - 3).is("limit"));
}

Operands::Tokens Operands::peer_of(std::size_t index) const {
  const std::vector<Tokens> peers = peers_of({index, index});
  return peers.empty() ? Tokens() : peers.front();
}

bool Operands::is_ranked(std::size_t index) const noexcept {
  return function_around({index, index}).is_any({"greatest", "least"});
}

bool Operands::is_in_arithmetic(std::size_t index) const noexcept {
  const Token &before = at(index - 1), &after = at(index + 1);
  // These bind more tightly.
  if (before.is_any({"||", "->", "->>"}) || after.is_any({"||", "->", "->>"})) return false;
  // The slashes of MySQL's /*! */ divide nothing.
  const bool ends_comment = before.is("/") && at(index - 2).is("*");
  const bool begins_comment = after.is("/") && at(index + 2).is("*");
  return (is_arithmetic(before) && !ends_comment) || (is_arithmetic(after) && !begins_comment);
}

bool Operands::meets_value_in_arithmetic(std::size_t index) const noexcept {
  return (is_arithmetic(at(index - 1)) && at(index - 2).is_data()) ||
         (is_arithmetic(at(index + 1)) && at(index + 2).is_data());
}

bool Operands::is_untyped(std::size_t index) const noexcept {
  const bool is_tested_for_null = at(index + 1).is("is") && !is_comparison(at(index - 1)) &&
                                  at(index + 2 + at(index + 2).is("not")).is("null");
  return is_tested_for_null ||
         function_around({index, index})
             .is_any({"concat", "concat_ws", "count", "format", "json_build_array",
                      "json_build_object", "jsonb_build_array", "jsonb_build_object",
                      "num_nonnulls", "num_nulls", "pg_typeof", "row"});
}

}  // namespace db
