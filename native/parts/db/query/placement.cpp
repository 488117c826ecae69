#include "placement.hpp"

#include <algorithm>

#include <vmodkit/error.hpp>

namespace db {
namespace {

using Kind = Token::Kind;

bool runs_its_strings(std::span<const Token> tokens, Dialect dialect) noexcept {
  const auto opens_with = [&](std::initializer_list<std::string_view> words) {
    const auto opening = tokens.first(std::min<std::size_t>(tokens.size(), 4));
    return std::any_of(opening.begin(), opening.end(), [&](auto& t) { return t.is_any(words); });
  };
  if (dialect.is_mysql())
    return tokens[0].is("prepare") || (tokens[0].is("execute") && opens_with({"immediate"}));
  return tokens[0].is("do") || (tokens[0].is("create") && opens_with({"function", "procedure"}));
}

bool precedes_expression(const Token& word) noexcept {
  return word.is_any({"all",    "and",    "between",   "by",    "case", "distinct", "else", "from",
                      "having", "ilike",  "like",      "limit", "not",  "offset",   "on",   "or",
                      "regexp", "select", "returning", "then",  "when", "where"});
}

}  // namespace

void check_statement(std::span<const Token> tokens, Dialect dialect) {
  const auto has = [&](auto is_it) { return std::any_of(tokens.begin(), tokens.end(), is_it); };
  // The body of a trigger or a routine has semicolons. The server refuses a further statement.
  if (!tokens[0].is("create") && has([](auto& token) { return token.is(";"); })) {
    throw vmodkit::Error("a query may hold only one statement");
  }
  if (runs_its_strings(tokens, dialect) && has([](auto& token) {
        return token.kind == Kind::string_value || token.kind == Kind::bare_value ||
               token.kind == Kind::list_values;
      })) {
    throw vmodkit::Error("a variable cannot stand in a string that the server runs as code");
  }
  if (runs_its_strings(tokens, dialect) && has([](auto& token) { return token.has_client_text; })) {
    throw vmodkit::Error("computed text cannot stand in a string that the server runs as code; ",
                         "pass it to a stored procedure, as in CALL p('$v')");
  }
}

bool takes_parameters(Tokens tokens) noexcept {
  return tokens[0].is_any(
      {"(", "call", "delete", "insert", "merge", "replace", "select", "update", "values", "with"});
}

bool takes_expression(Tokens tokens, std::size_t index, Dialect dialect) noexcept {
  if (index == 0 || !takes_parameters(tokens)) return false;
  // A string that another follows is one literal with it.
  if (index + 1 < tokens.size()) {
    const Token& after = tokens[index + 1];
    const bool is_string = tokens[index].kind == Kind::string_value || tokens[index].may_be_bound;
    if (after.kind == Kind::string_value || (is_string && after.text.starts_with('\'')))
      return false;
  }
  // After a type's name, as in INTERVAL '1 day' or TIMESTAMP(3) '...', only a literal can stand.
  const Token& before = tokens[index - 1];
  if (before.kind == Kind::word) {
    return precedes_expression(before) ||
           (dialect.is_mysql() && before.is_any({"binary", "div", "mod", "rlike", "xor"})) ||
           (dialect.is_sqlite() && before.is("glob")) ||
           (before.is("to") && index > 1 && tokens[index - 2].is("similar"));
  }
  const bool is_path = dialect.is_mysql() && before.is_any({"->", "->>"});
  return before.kind == Kind::symbol && !before.is(")") && !is_path;
}

}  // namespace db
