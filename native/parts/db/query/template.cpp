#include "template.hpp"

#include <algorithm>
#include <utility>

#include <vmodkit/error.hpp>

#include "place_finder.hpp"
#include "placement.hpp"
#include "text.hpp"

namespace db {
namespace {

using Kind = Token::Kind;

constexpr std::size_t opening_size = 4;
constexpr std::size_t max_value_bytes = 64 << 20;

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

// A string with a client's text then gets the checks that a variable gets.
void bind_client_text(std::span<Token> tokens, Dialect dialect) {
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    if (!tokens[i].may_be_bound || !takes_expression(tokens, i, dialect)) continue;
    tokens[i].kind = Kind::string_value;
    tokens[i].text.clear();
  }
}

}  // namespace

Template::Template(Query query, Dialect dialect) : dialect_(dialect) {
  std::vector<Token> tokens = scan(query, dialect);
  while (!tokens.empty() && tokens.back().is(";")) tokens.pop_back();
  if (tokens.empty()) throw vmodkit::Error("the query is empty");
  check_statement(tokens, dialect);
  bind_client_text(tokens, dialect);
  if (dialect.is_pgsql()) fix_meaning_of_backslashes(tokens, dialect);
  inserts_into_ = table_of_insert(tokens);
  session_change_ = session_change_of(tokens, dialect);
  reader_ = reader_of_earlier_statement(tokens);
  find_places(tokens, true);
}

Template::Template(Tokens tokens, Dialect dialect, Unchecked) : dialect_(dialect) {
  find_places(tokens, false);
}

void Template::find_places(Tokens tokens, bool checks_values) {
  PlaceFinder finder(tokens, dialect_, checks_values);
  std::vector<std::string_view> escape_clauses(tokens.size());
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const Token& token = tokens[i];
    if (i < opening_size) opening_.push_back(token.text);
    has_returning_ = has_returning_ || token.is("returning");
    sql_after_.append(token.before).append(token.text);
    if (token.is_value()) {
      sql_after_ +=
          separator(sql_after_, i > 0 && tokens[i - 1].is("n") && token.kind == Kind::string_value);
      places_.push_back(finder.place_at(i, std::exchange(sql_after_, std::string(1, ' '))));
      if (const std::optional<Pattern>& pattern = places_.back().pattern)
        escape_clauses[pattern->last()] = pattern->escape_clause();
    }
    sql_after_ += escape_clauses[i];
  }
}

bool Template::is(std::initializer_list<std::string_view> keywords) const noexcept {
  return std::equal(opening_.begin(), opening_.end(), keywords.begin(), keywords.end(),
                    is_same_word);
}

bool Template::begins_with(std::string_view keyword) const noexcept {
  return is_same_word(opening_.front(), keyword);
}

bool Template::rolls_back_in_part() const noexcept {
  const auto is_to = [](const std::string& word) { return is_same_word(word, "to"); };
  return begins_with("rollback") && std::ranges::any_of(opening_, is_to);
}

Statement Template::fill(params::List variables, Escaper& escaper, Examiner* examiner) const {
  std::vector<std::string> texts(places_.size());
  bool values_are_decimal = true;
  std::size_t bytes = 0;
  for (std::size_t i = 0; i < places_.size(); ++i) {
    const Place& place = places_[i];
    params::Expansion::WriteValue write_value;
    if (place.pattern) write_value = std::bind_front(&Pattern::write, &*place.pattern);
    place.value.expand(variables, texts[i], write_value);
    if ((bytes += texts[i].size()) > max_value_bytes)
      throw vmodkit::Error("the query's values have more than 64 MiB");
    const bool is_bare = place.kind == Kind::bare_value || place.kind == Kind::list_values;
    if (is_bare && place.other_operand == OtherOperand::value && !are_decimal(place.kind, texts[i]))
      values_are_decimal = false;
  }

  Statement statement{*this, {}, {}};
  const PlaceWriter::Shared shared{statement, dialect_, escaper,           examiner,
                                   variables, places_,  values_are_decimal};
  for (std::size_t i = 0; i < places_.size(); ++i) {
    statement.sql += places_[i].sql_before;
    PlaceWriter(places_[i], shared).write(texts[i]);
  }
  statement.sql += sql_after_;
  return statement;
}

}  // namespace db
