#include "template.hpp"

#include <algorithm>
#include <utility>

#include <vmodkit/error.hpp>

#include "placement.hpp"
#include "text.hpp"

namespace db {
namespace {

using Kind = Token::Kind;

constexpr std::size_t opening_size = 4;
constexpr std::size_t max_value_bytes = 64 << 20;
// Each may cost a round trip to the server.
constexpr std::size_t most_type_queries = 256;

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

bool are_decimal(Kind kind, std::string_view text) {
  if (kind != Kind::list_values) return is_plain_decimal(text);
  const std::vector<std::string_view> items = as_list(text);
  return std::all_of(items.begin(), items.end(), is_plain_decimal);
}

// Empty if the tokens have a value.
std::string sql_of(std::span<const Token> tokens) {
  std::string sql;
  for (const Token& token : tokens) {
    if (token.is_value()) return {};
    sql.append(token.before).append(token.text);
  }
  return sql;
}

// A reload of PostgreSQL can change what a backslash in '...' means, and the server tells us only
// after it has read the next statement. In E'...' the meaning is fixed.
void fix_meaning_of_backslashes(std::span<Token> tokens, Dialect dialect) {
  const auto is_string = [&](std::size_t i) {
    return i < tokens.size() &&
           (tokens[i].kind == Kind::string_value || tokens[i].text.ends_with('\''));
  };
  for (std::size_t i = 1; i < tokens.size(); ++i) {
    Token& token = tokens[i];
    if (!token.text.starts_with('\'') || token.text.find('\\') == token.text.npos) continue;
    // N'...', U&'...' and a string in several parts have no such form.
    const bool has_prefix = token.before.empty() && tokens[i - 1].is_any({"n", "b", "x", "&"});
    if (has_prefix || is_string(i - 1) || is_string(i + 1)) continue;
    std::string escaped = " E";
    for (const char c : token.text) escaped.append(c == '\\' && !dialect.backslashes ? 2 : 1, c);
    token.text = std::move(escaped);
  }
}

// Finds out what surrounds each value of one statement.
class PlaceFinder {
 public:
  PlaceFinder(std::span<const Token> tokens, Dialect dialect)
      : tokens_(tokens),
        dialect_(dialect),
        operands_(tokens),
        clauses_(tokens),
        has_interval_(has({"interval"})),
        has_alternatives_(has({"or", "case"}) && !has_negation()) {}

  Place place_at(std::size_t index, std::string sql_before) {
    const Token& token = tokens_[index];
    Place place{std::move(sql_before), token.kind, token.value};
    if (!token.is_data()) return place;
    // MySQL's numeric settings take no string, and no column is near.
    const bool is_setting = tokens_[0].is("set");
    place.other_operand = is_setting ? OtherOperand::number : operands_.other_operand_of(index);
    place.is_untyped = operands_.is_untyped(index);
    place.takes_expression = takes_expression(tokens_, index, dialect_);
    place.is_bound = dialect_.is_sqlite() ||
                     (dialect_.binds && place.takes_expression && !clauses_.may_be_matched(index));
    // MySQL 8 would work ? + ? out in floating point.
    if (dialect_.is_mysql() && operands_.meets_value_in_arithmetic(index)) place.is_bound = false;
    place.counts_rows = operands_.counts_rows(index);
    if (dialect_.is_pgsql() || !place.takes_expression) return place;
    // A date plus an INTERVAL is arithmetic without numbers.
    place.is_read_as_number =
        (!has_interval_ && operands_.is_in_arithmetic(index)) || operands_.is_condition(index);
    if (dialect_.is_mysql()) prepare_type_check(place, index);
    if (dialect_.is_sqlite() && place.other_operand <= OtherOperand::computed)
      place.peer = sql_of(operands_.peer_of(index));
    return place;
  }

 private:
  bool has(std::initializer_list<std::string_view> words) const noexcept {
    return std::any_of(tokens_.begin(), tokens_.end(),
                       [&](const Token& token) { return token.is_any(words); });
  }

  // Whether there is a NOT that may turn a comparison round. That of IS NOT NULL does not.
  bool has_negation() const noexcept {
    for (std::size_t i = 1; i + 1 < tokens_.size(); ++i) {
      if (tokens_[i].is_any({"not", "!"}) && !tokens_[i + 1].is_any({"null", "like"})) return true;
    }
    return false;
  }

  void prepare_type_check(Place& place, std::size_t index) {
    place.is_converted = index > 1 && tokens_[index - 2].is_any({"cast", "convert"});
    if (type_queries_ == most_type_queries) return;
    std::span<const Token> operand = operands_.plain_comparand_of(index);
    if (operand.empty() && place.kind == Kind::bare_value && operands_.is_ranked(index)) {
      operand = operands_.peer_of(index);
      place.asks_about_peer = true;
    }
    // The tables may have a column with the alias's name.
    if (operand.empty() || (operand.size() == 1 && clauses_.sees_aliases(index))) return;
    place.type_query = TypeQuery(operand, clauses_, index);
    ++type_queries_;
    const auto is_unequal = [&](std::size_t i) {
      return i < tokens_.size() && tokens_[i].is_any({"<>", "!=", "<=>"});
    };
    place.is_alternative = has_alternatives_ && !place.asks_about_peer &&
                           !clauses_.is_in_assignments(index) && !is_unequal(index - 1) &&
                           !is_unequal(index + 1);
  }

  const std::span<const Token> tokens_;
  const Dialect dialect_;
  const Operands operands_;
  const Clauses clauses_;
  const bool has_interval_;
  const bool has_alternatives_;
  std::size_t type_queries_ = 0;
};

}  // namespace

Template::Template(std::string_view query, Dialect dialect) : dialect_(dialect) {
  std::vector<Token> tokens = scan({query}, dialect);
  while (!tokens.empty() && tokens.back().is(";")) tokens.pop_back();
  if (tokens.empty()) throw vmodkit::Error("the query is empty");
  check_statement(tokens, dialect);
  if (dialect.is_pgsql()) fix_meaning_of_backslashes(tokens, dialect);
  inserts_into_ = table_of_insert(tokens);

  PlaceFinder finder(tokens, dialect);
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const Token& token = tokens[i];
    if (i < opening_size) opening_.push_back(token.text);
    has_returning_ = has_returning_ || token.is("returning");
    sql_after_.append(token.before).append(token.text);
    if (!token.is_value()) continue;
    sql_after_ +=
        separator(sql_after_, i > 0 && tokens[i - 1].is("n") && token.kind == Kind::string_value);
    places_.push_back(finder.place_at(i, std::exchange(sql_after_, std::string(1, ' '))));
  }
}

bool Template::is(std::initializer_list<std::string_view> keywords) const noexcept {
  return std::equal(opening_.begin(), opening_.end(), keywords.begin(), keywords.end(),
                    is_same_word);
}

bool Template::begins_with(std::string_view keyword) const noexcept {
  return is_same_word(opening_.front(), keyword);
}

Statement Template::fill(params::List variables, Escaper& escaper,
                         const TypeLookup& type_of) const {
  std::vector<std::string> texts(places_.size());
  bool values_are_decimal = true;
  std::size_t bytes = 0;
  for (std::size_t i = 0; i < places_.size(); ++i) {
    const Place& place = places_[i];
    place.value.expand(variables, texts[i]);
    if ((bytes += texts[i].size()) > max_value_bytes)
      throw vmodkit::Error("the query's values have more than 64 MiB");
    const bool is_bare = place.kind == Kind::bare_value || place.kind == Kind::list_values;
    if (is_bare && place.other_operand == OtherOperand::value && !are_decimal(place.kind, texts[i]))
      values_are_decimal = false;
  }

  Statement statement{*this, {}, {}};
  const PlaceWriter::Shared shared{statement, dialect_, escaper, type_of,
                                   variables, places_,  texts,   values_are_decimal};
  for (std::size_t i = 0; i < places_.size(); ++i) {
    statement.sql += places_[i].sql_before;
    PlaceWriter(places_[i], shared).write(texts[i]);
  }
  statement.sql += sql_after_;
  return statement;
}

}  // namespace db
