#include "template.hpp"

#include <algorithm>
#include <utility>

#include <vmodkit/error.hpp>

#include "placement.hpp"
#include "scanner.hpp"
#include "text.hpp"

namespace db {
namespace {

using Kind = Token::Kind;

constexpr std::size_t opening_size = 4;
constexpr std::size_t max_value_bytes = 64 << 20;
// A longer list is rare, and a client could fill a cache with one statement for each length.
constexpr std::size_t longest_recurring_list = 16;

std::string table_of_insert(std::span<const Token> tokens) {
  if (tokens.size() < 4 || !tokens[0].is("insert") || !tokens[1].is("into")) return {};
  const auto name = tokens.subspan(2, tokens[3].is(".") && tokens.size() > 4 ? 3 : 1);
  std::string table;
  for (const Token& token : name) {
    if (token.is_value()) return {};
    table += token.text;
  }
  return table;
}

// Keeps a value apart from the SQL before it, so that - and -1 make no comment. In MySQL a space
// after -- would make one, and N'...' is a single token.
std::string_view separator(std::string_view sql, bool follows_n) noexcept {
  return follows_n ? "" : sql.ends_with("--") ? "/**/" : " ";
}

Value::Use use_of_decimal(Company company, bool values_are_decimal) noexcept {
  if (company == Company::text) return Value::Use::text;
  if (company == Company::number || (company == Company::value && values_are_decimal))
    return Value::Use::number;
  return company == Company::computed ? Value::Use::computed_decimal : Value::Use::decimal;
}

}  // namespace

Template::Template(std::string_view query, Dialect dialect) : dialect_(dialect) {
  if (query.size() > max_query_bytes) throw vmodkit::Error("the query is longer than 1 MiB");
  std::vector<Token> tokens = scan(query, dialect);
  while (!tokens.empty() && tokens.back().is(";")) tokens.pop_back();
  if (tokens.empty()) throw vmodkit::Error("the query is empty");
  check_statement(tokens, dialect);
  inserts_into_ = table_of_insert(tokens);

  const Operands operands(tokens);
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    Token& token = tokens[i];
    if (i < opening_size) opening_.push_back(token.text);
    has_returning_ = has_returning_ || token.is("returning");
    sql_after_.append(token.before).append(token.text);
    if (!token.is_value()) continue;
    sql_after_ +=
        separator(sql_after_, i > 0 && tokens[i - 1].is("n") && token.kind == Kind::string_value);
    Company company = token.kind == Kind::bare_value ? operands.company_of(i) : Company::column;
    // MySQL's numeric settings take no string, and no column is near.
    if (tokens[0].is("set")) company = Company::number;
    places_.push_back({std::exchange(sql_after_, std::string(1, ' ')), token.kind,
                       std::move(token.value), company, operands.is_untyped(i),
                       takes_parameter(tokens, i, dialect)});
  }
}

bool Template::is(std::initializer_list<std::string_view> keywords) const noexcept {
  return std::equal(opening_.begin(), opening_.end(), keywords.begin(), keywords.end(),
                    is_same_word);
}

bool Template::begins_with(std::string_view keyword) const noexcept {
  return is_same_word(opening_.front(), keyword);
}

void Template::add(Statement& statement, const Place& place, Value value, Escaper& escaper) const {
  if (!place.is_bound) {
    statement.sql += value.use == Value::Use::number ? value.text : escaper.literal(value.text);
    statement.is_recurring = false;
    return;
  }
  statement.values.push_back(std::move(value));
  statement.sql += dialect_.is_pgsql() ? '$' + std::to_string(statement.values.size()) : "?";
}

Statement Template::fill(params::List variables, Escaper& escaper) const {
  std::vector<std::string> texts(places_.size());
  // Values that are compared with each other are numbers only if all are: MySQL has 0 = 'abc'.
  bool values_are_decimal = true;
  std::size_t bytes = 0;
  for (std::size_t i = 0; i < places_.size(); ++i) {
    places_[i].value.expand(variables, texts[i]);
    if ((bytes += texts[i].size()) > max_value_bytes)
      throw vmodkit::Error("the query's values have more than 64 MiB");
    if (places_[i].company == Company::value && !is_plain_decimal(texts[i]))
      values_are_decimal = false;
  }

  Statement statement{*this, {}, {}};
  for (std::size_t i = 0; i < places_.size(); ++i) {
    const Place& place = places_[i];
    statement.sql += place.sql_before;
    if (place.kind == Kind::name_value) {
      statement.sql += quoted_name(texts[i], dialect_);
    } else if (place.kind == Kind::prefix_values) {
      const std::vector<std::string_view> prefixes = url_prefixes(texts[i]);
      for (const std::string_view& prefix : prefixes) {
        if (&prefix != prefixes.data()) statement.sql += ", ";
        add(statement, place, {std::string(prefix), Value::Use::text, place.is_untyped}, escaper);
      }
      if (prefixes.size() > longest_recurring_list) statement.is_recurring = false;
    } else {
      const Value::Use use = place.kind == Kind::bare_value && is_plain_decimal(texts[i])
                                 ? use_of_decimal(place.company, values_are_decimal)
                                 : Value::Use::text;
      add(statement, place, {std::move(texts[i]), use, place.is_untyped}, escaper);
    }
  }
  statement.sql += sql_after_;
  return statement;
}

}  // namespace db
