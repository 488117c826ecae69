#include "type_query.hpp"

#include "text.hpp"

namespace db {
namespace {

constexpr std::size_t most_tokens = 1024;

}  // namespace

TypeQuery::TypeQuery(std::span<const Token> operand, const Clauses& clauses, std::size_t index) {
  const auto with = clauses.leading_with(), tables = clauses.tables_at(index);
  if (operand.empty() || with.size() + operand.size() + tables.size() > most_tokens) return;
  parts_.emplace_back();
  add(with);
  add(" SELECT ");
  add(operand);
  if (!tables.empty()) add(" FROM ");
  add(tables);
  add(" LIMIT 0");
}

void TypeQuery::add(std::span<const Token> tokens) {
  for (const Token& token : tokens) {
    add(token.before);
    add(token.is_data() ? " NULL " : token.text);
    if (token.kind != Token::Kind::name_value) continue;
    parts_.back().name = token.value;
    parts_.emplace_back();
  }
}

std::string TypeQuery::sql(params::List& variables, Dialect dialect) const {
  std::string sql;
  for (const Part& part : parts_) {
    sql += part.sql;
    if (!part.name) continue;
    std::string name;
    part.name->expand(variables, name);
    sql.append(1, ' ').append(quoted_name(name, dialect));
  }
  return sql;
}

}  // namespace db
