#include "template.hpp"

#include <algorithm>
#include <utility>

#include <vmodkit/error.hpp>

#include "operands.hpp"
#include "scanner.hpp"

namespace db {
namespace {

using Kind = Token::Kind;

constexpr std::size_t opening_size = 4;

// An optional sign, and digits with at most one point.
bool is_plain_decimal(std::string_view text) noexcept {
  if (text.starts_with('-') || text.starts_with('+')) text.remove_prefix(1);
  const auto points = static_cast<std::size_t>(std::count(text.begin(), text.end(), '.'));
  return points <= 1 && text.size() > points && text.find_first_not_of("0123456789.") == text.npos;
}

std::string lower_case(std::string text) {
  for (char& c : text) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c;
  return text;
}

}  // namespace

Template::Template(std::string_view query) {
  if (query.size() > max_query_bytes) throw vmodkit::Error("the query is longer than 1 MiB");
  std::vector<Token> tokens = scan(query);
  while (!tokens.empty() && tokens.back().is(";")) tokens.pop_back();
  if (tokens.empty()) throw vmodkit::Error("the query is empty");

  const Operands operands(tokens);
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    Token& token = tokens[i];
    if (i < opening_size) opening_.push_back(lower_case(token.text));
    sql_ += token.before;
    if (token.is("?")) throw vmodkit::Error("the query has a ? placeholder; write $name instead");
    if (token.kind != Kind::bare_value && token.kind != Kind::string_value) {
      sql_ += token.text;
      continue;
    }
    // The space keeps a following digit from numbering the placeholder.
    sql_ += "? ";
    const Value::Use use = token.kind == Kind::string_value        ? Value::Use::text
                           : operands.is_compared_with_computed(i) ? Value::Use::number
                                                                   : Value::Use::number_if_exact;
    placeholders_.push_back({std::move(token.value), use});
  }
}

bool Template::is(std::initializer_list<std::string_view> keywords) const noexcept {
  return std::equal(opening_.begin(), opening_.end(), keywords.begin(), keywords.end());
}

bool Template::begins_with(std::string_view keyword) const noexcept {
  return opening_.front() == keyword;
}

std::vector<Value> Template::fill(params::List variables) const {
  std::vector<Value> values(placeholders_.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    placeholders_[i].value.expand(variables, values[i].text);
    if (is_plain_decimal(values[i].text)) values[i].use = placeholders_[i].use_of_decimal;
  }
  return values;
}

}  // namespace db
