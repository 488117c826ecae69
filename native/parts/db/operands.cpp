#include "operands.hpp"

#include <algorithm>
#include <initializer_list>

namespace db {
namespace {

using Kind = Token::Kind;

// How far an operand is followed, so that a huge query costs no more per value than a small one.
constexpr std::size_t reach = 256;

bool is_any(const Token& token, std::initializer_list<std::string_view> spellings) noexcept {
  return std::any_of(spellings.begin(), spellings.end(), [&](auto s) { return token.is(s); });
}

bool is_comparison(const Token& token) noexcept {
  return is_any(token, {"=", "==", "!=", "<>", "<", "<=", ">", ">=", "is", "between", "in"});
}

bool ends_operand(const Token& token) noexcept {
  return is_comparison(token) ||
         is_any(token,
                {",",     ";",    "and",   "or",     "not",   "select", "distinct", "from",
                 "where", "on",   "group", "having", "order", "by",     "limit",    "case",
                 "when",  "then", "else",  "end",    "set",   "as",     "union",    "returning"});
}

int nesting(const Token& token) noexcept { return token.is("(") - token.is(")"); }

}  // namespace

Operands::Operands(std::span<const Token> tokens) : tokens_(tokens) {
  for (std::size_t i = 1; i < tokens.size() && aliases_.size() < reach; ++i) {
    const bool with_as = tokens[i - 1].is("as");
    const bool names_it = tokens[i].kind == Kind::word && (with_as || tokens[i - 1].is(")"));
    if (names_it && is_computed(ending_before(i - with_as))) aliases_.push_back(&tokens[i]);
  }
}

Operands::Tokens Operands::ending_before(std::size_t end) const noexcept {
  std::size_t start = end;
  for (int depth = 0; start > 0 && end - start < reach; --start) {
    const Token& token = tokens_[start - 1];
    depth -= nesting(token);
    if (depth < 0 || (depth == 0 && ends_operand(token))) break;
  }
  return tokens_.subspan(start, end - start);
}

Operands::Tokens Operands::starting_at(std::size_t start) const noexcept {
  std::size_t end = start;
  for (int depth = 0; end < tokens_.size() && end - start < reach; ++end) {
    depth += nesting(tokens_[end]);
    if (depth < 0 || (depth == 0 && ends_operand(tokens_[end]))) break;
  }
  return tokens_.subspan(start, end - start);
}

// A parenthesis or a subquery has the type of what it begins with, and a CAST has its own.
bool Operands::is_computed(Tokens operand) const noexcept {
  int depth = 0;
  int passed_over = 0;  // the depth of a parenthesis whose first item has been seen
  for (std::size_t i = 0; i < operand.size(); ++i) {
    const Token& token = operand[i];
    depth += nesting(token);
    if (passed_over && depth >= passed_over) continue;
    passed_over = 0;
    if (token.is("cast") || token.is("||")) return false;
    if (token.is("select") || token.is("distinct")) continue;
    if (ends_operand(token)) {
      passed_over = depth;
      continue;
    }
    const bool is_call =
        token.kind == Kind::word && i + 1 < operand.size() && operand[i + 1].is("(");
    const bool is_alias = operand.size() == 1 &&
                          std::any_of(aliases_.begin(), aliases_.end(),
                                      [&](const Token* alias) { return token.is(alias->text); });
    if (is_call || is_alias || token.kind == Kind::number || token.kind == Kind::bare_value ||
        is_any(token, {"+", "-", "*", "/", "%", "->>"})) {
      return true;
    }
  }
  return false;
}

bool Operands::is_compared_with_computed(std::size_t index) const noexcept {
  if (index + 1 < tokens_.size() && is_comparison(tokens_[index + 1])) {
    return is_computed(starting_at(index + 2));
  }
  // Back over the rest of `IN (a, b, ` or of `BETWEEN a AND ` to the comparison.
  std::size_t start = index;
  while (start > 0 && index - start < reach &&
         (tokens_[start - 1].is(",") || tokens_[start - 1].is("and"))) {
    start -= 1 + ending_before(start - 1).size();
  }
  const bool in_list = start > 0 && tokens_[start - 1].is("(");
  if (in_list) --start;
  if (start == 0 || !is_comparison(tokens_[start - 1])) return false;
  if (start + in_list != index && !tokens_[start - 1].is(in_list ? "in" : "between")) return false;
  --start;
  if (start > 0 && tokens_[start - 1].is("not")) --start;
  return is_computed(ending_before(start));
}

}  // namespace db
