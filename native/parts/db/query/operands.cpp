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

Company result_of(const Token& name) noexcept {
  if (takes_numbers(name) || name.is_any({"count", "length", "char_length"}))
    return Company::number;
  const bool is_text = name.is_any({"concat", "hex", "lower", "ltrim", "replace", "rtrim",
                                    "strftime", "substr", "substring", "trim", "upper"});
  return is_text ? Company::text : name.is("cast") ? Company::column : Company::computed;
}

}  // namespace

Operands::Operands(std::span<const Token> tokens) : tokens_(tokens), nothing_() {
  for (std::size_t i = 1; i < tokens.size() && aliases_.size() < reach; ++i) {
    const bool with_as = tokens[i - 1].is("as");
    if (tokens[i].kind != Kind::word || !(with_as || tokens[i - 1].is(")"))) continue;
    if (kind_of(ending_before(i - with_as)) >= Company::computed) aliases_.push_back(&tokens[i]);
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

// The name of the function that has this token as a whole argument.
const Token& Operands::function_around(std::size_t index) const noexcept {
  if (!at(index - 1).is_any({"(", ","}) || !at(index + 1).is_any({")", ","})) return nothing_;
  int depth = 0;
  for (std::size_t i = index; i > 0 && index - i < reach; --i) {
    depth += tokens_[i - 1].nesting();
    if (depth > 0) return at(i - 2);
  }
  return nothing_;
}

// A parenthesis or a subquery has the type of what it begins with.
Company Operands::kind_of(Tokens operand) const noexcept {
  Company kind = Company::column;
  int depth = 0;
  int passed_over = 0;  // the depth of a parenthesis whose content no longer matters
  for (std::size_t i = 0; i < operand.size(); ++i) {
    const Token& token = operand[i];
    depth += token.nesting();
    if (passed_over && depth >= passed_over) continue;
    passed_over = 0;
    if (token.is_any({"||", "::"})) return token.is("||") ? Company::text : Company::column;
    if (token.is_any({"select", "distinct"})) continue;
    if (ends_operand(token)) {
      passed_over = depth;
    } else if (token.kind == Kind::word && i + 1 < operand.size() && operand[i + 1].is("(")) {
      kind = std::max(kind, result_of(token));
      passed_over = depth + 1;
    } else if (token.is_any({"->>", "["})) {
      return token.is("[") ? Company::column : Company::computed;
    } else if (token.kind == Kind::number || is_arithmetic(token)) {
      kind = Company::number;
    } else if (token.kind == Kind::bare_value) {
      kind = std::max(kind, Company::value);
    }
  }
  // A column of the same name may hide an alias, so it is never surely a number.
  for (const Token* alias : aliases_) {
    if (operand.size() == 1 && operand[0].is(alias->text)) return Company::computed;
  }
  return kind;
}

Company Operands::comparand_of(std::size_t index) const noexcept {
  if (is_comparison(at(index + 1))) return kind_of(starting_at(index + 2));
  // Back over the rest of `IN (a, b, ` or of `BETWEEN a AND ` to the comparison.
  std::size_t start = index;
  while (index - start < reach && at(start - 1).is_any({",", "and"})) {
    start -= 1 + ending_before(start - 1).size();
  }
  const bool in_list = at(start - 1).is("(");
  if (in_list) --start;
  if (!is_comparison(at(start - 1))) return Company::column;
  if (start + in_list != index && !at(start - 1).is(in_list ? "in" : "between"))
    return Company::column;
  --start;
  if (at(start - 1).is("not")) --start;
  return kind_of(ending_before(start));
}

Company Operands::company_of(std::size_t index) const noexcept {
  const bool counts_rows = at(index - 1).is_any({"limit", "offset"}) ||
                           (at(index - 1).is(",") && at(index - 3).is("limit"));
  const bool is_computed_with = is_arithmetic(at(index - 1)) || is_arithmetic(at(index + 1)) ||
                                takes_numbers(function_around(index));
  return counts_rows || is_computed_with ? Company::number : comparand_of(index);
}

bool Operands::is_untyped(std::size_t index) const noexcept {
  const bool is_tested_for_null = at(index + 1).is("is") && !is_comparison(at(index - 1)) &&
                                  at(index + 2 + at(index + 2).is("not")).is("null");
  return is_tested_for_null || function_around(index).is_any(
                                   {"concat", "concat_ws", "count", "format", "json_build_array",
                                    "json_build_object", "jsonb_build_array", "jsonb_build_object",
                                    "num_nonnulls", "num_nulls", "pg_typeof", "row"});
}

}  // namespace db
