#include "type_query.hpp"

#include "text.hpp"

namespace db {
namespace {

using Kind = Token::Kind;

constexpr std::size_t most_tokens = 1024;

std::string_view blank_for(Tokens tokens, std::size_t index, Dialect dialect) noexcept {
  if (dialect.is_sqlite()) return " ? ";
  const bool counts_rows = (index > 0 && tokens[index - 1].is_any({"limit", "offset"})) ||
                           (index > 2 && tokens[index - 3].is("limit"));
  const Kind kind = tokens[index].kind;
  return counts_rows || kind == Kind::number_value || kind == Kind::bool_value ? " 0 " : " '' ";
}

}  // namespace

Fragment::Fragment(Tokens tokens, Dialect dialect) : dialect_(dialect) {
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const Token& token = tokens[i];
    parts_.back().sql.append(token.before) +=
        token.is_data() ? blank_for(tokens, i, dialect) : token.text;
    if (token.kind != Kind::name_value) continue;
    parts_.back().name = token.value;
    parts_.emplace_back();
  }
}

std::string Fragment::sql(params::List& variables) const {
  std::string sql;
  for (const Part& part : parts_) {
    sql += part.sql;
    if (!part.name) continue;
    std::string name;
    part.name->expand(variables, name);
    sql.append(1, ' ').append(quoted_name(name, dialect_));
  }
  return sql;
}

std::optional<TypeQuery> TypeQuery::of(Tokens operand, const Clauses& clauses, std::size_t index,
                                       Dialect dialect) {
  std::size_t size = clauses.leading_with().size() + operand.size();
  if (operand.empty() || size > most_tokens) return std::nullopt;
  TypeQuery query({clauses.leading_with(), dialect}, {operand, dialect});
  for (const Tokens tables : clauses.tables_at(index)) {
    if ((size += tables.size()) > most_tokens) break;
    if (!tables.empty()) query.tables_.emplace_back(tables, dialect);
    // SQLite's answer depends on rows, which a query of several levels would not give.
    if (dialect.is_sqlite()) break;
  }
  return query;
}

TypeAnswer TypeQuery::ask(Examiner& examiner, params::List& variables, Freshness freshness) const {
  const std::string with = with_.sql(variables);
  std::string select = " SELECT " + operand_.sql(variables);
  // A subquery may use the columns of the queries around it.
  for (std::size_t level = 0;; ++level) {
    if (level < tables_.size()) select += " FROM " + tables_[level].sql(variables);
    TypeAnswer answer = examiner.type_of(with + select, freshness);
    if (answer.type != OperandType::unknown || level + 1 >= tables_.size()) return answer;
    select = " SELECT (" + select + " LIMIT 0)";
  }
}

}  // namespace db
