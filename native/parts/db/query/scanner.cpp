#include "scanner.hpp"

#include <algorithm>
#include <utility>

#include <vmodkit/error.hpp>

namespace db {
namespace {

using params::Expansion;
using vmodkit::Error;
using Kind = Token::Kind;

constexpr std::string_view white_space = " \t\n\v\f\r";

using vmodkit::ascii::is_digit;

bool is_word_character(char c) noexcept {
  return vmodkit::ascii::is_alphanumeric(c) || c == '_' || (c & 0x80);
}

std::size_t word_size(std::string_view text) noexcept {
  return static_cast<std::size_t>(std::find_if_not(text.begin(), text.end(), is_word_character) -
                                  text.begin());
}

// The $tag$ at the start of `text`. Unless it comes again, it is a reference and not a quote.
std::string_view dollar_tag(std::string_view text) noexcept {
  if (!text.starts_with('$') || text.size() < 2 || is_digit(text[1])) return {};
  const std::string_view tag = text.substr(0, word_size(text.substr(1)) + 2);
  const bool closes = tag.ends_with('$') && text.find(tag, tag.size()) != text.npos;
  return closes || tag == "$$" ? tag : std::string_view();
}

Kind function_kind(std::string_view text) noexcept {
  const std::string_view name =
      text.starts_with("$(") ? text.substr(2, word_size(text.substr(2))) : "";
  if (name == "ident") return Kind::name_value;
  if (name == "bool") return Kind::bool_value;
  if (name == "number") return Kind::number_value;
  if (name == "list") return Kind::list_values;
  return name == "urlprefixes" || name == "urlprefix" ? Kind::prefix_values : Kind::symbol;
}

// In a string, $(list) and the like may be text. They are a mistake only around a reference.
bool is_misplaced_function(std::string_view text) noexcept {
  const Kind kind = function_kind(text);
  if (kind == Kind::symbol) return false;
  if (kind == Kind::name_value || kind == Kind::prefix_values) return true;
  text.remove_prefix(2 + word_size(text.substr(2)));
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(white_space)));
  return Expansion::begins(text);
}

class Scanner {
 public:
  Scanner(Query query, Dialect dialect)
      : start_(query.text.data()),
        rest_(query.text),
        dialect_(dialect),
        confinement_(query, dialect) {}

  std::vector<Token> run() {
    for (;;) {
      Token token;
      token.before = take_space();
      if (rest_.empty()) break;
      note_versioned_comment();
      read(token);
      if (token.is_value() && is_ambiguous_)
        throw Error("a variable cannot stand in /*! */, nor after one with a quote or a comment");
      tokens_.push_back(std::move(token));
    }
    confinement_.finish();
    return std::move(tokens_);
  }

 private:
  std::size_t offset() const noexcept { return static_cast<std::size_t>(rest_.data() - start_); }
  Span next(std::size_t size) const noexcept { return {offset(), offset() + size}; }

  // The next `size` bytes end a string, a quoted name or a comment.
  std::string_view take_closing(std::size_t size) {
    confinement_.delimiter(next(size));
    confinement_.leave(offset(), !is_ambiguous_);
    return take(size);
  }

  std::string_view close_string(Token& token, std::size_t size) {
    token.has_client_text = confinement_.has_client_text_up_to(offset());
    return take_closing(size);
  }

  std::string_view take_pair() {
    confinement_.pair(offset());
    return take(2);
  }

  std::string_view take(std::size_t size) noexcept {
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(taken.size());
    return taken;
  }

  // One byte, where \$ is a dollar sign.
  std::string_view take_byte() noexcept {
    if (rest_.starts_with("\\$")) take(1);
    return take(1);
  }

  // The same, in a string or a quoted name.
  std::string_view take_quoted_byte() {
    return rest_.starts_with("\\$") ? take_pair().substr(1) : take(1);
  }

  bool at_line_comment() const noexcept {
    if (!dialect_.is_mysql()) return rest_.starts_with("--");
    return rest_.starts_with('#') ||
           (rest_.starts_with("--") &&
            (rest_.size() == 2 || static_cast<unsigned char>(rest_[2]) <= ' '));
  }

  void skip_line_comment() {
    take(rest_.starts_with('#') ? 1 : 2);
    confinement_.enter(offset(), "a comment");
    take(rest_.find_first_of(dialect_.is_pgsql() ? "\n\r" : "\n"));
    take_closing(1);
  }

  void skip_block_comment() {
    // The server reads what stands in a hint.
    const bool is_hint = rest_.starts_with("/*+");
    take(2);
    confinement_.enter(offset(), "a comment");
    for (int depth = 1; !rest_.empty();) {
      const int change = (dialect_.is_pgsql() && rest_.starts_with("/*")) - rest_.starts_with("*/");
      depth += change;
      if (depth == 0) break;
      if (change) confinement_.delimiter(next(2));
      if (is_hint && confinement_.is_client_text(offset()))
        throw Error("computed text cannot stand in a hint; write the hint in the VCL");
      take(change ? 2 : 1);
    }
    take_closing(2);
  }

  // In MySQL, what follows /* or -- decides whether the server reads the rest.
  void confine_comment_marker() {
    if (!dialect_.is_mysql()) return;
    const bool is_code = at_versioned_comment() || rest_.starts_with("/*+") ||
                         (rest_.starts_with("--") && !at_line_comment());
    if (!is_code) return;
    confinement_.enter(offset() + 2, "a comment");
    confinement_.delimiter(next(rest_.starts_with("/*M!") ? 4 : 3));
  }

  // MySQL runs what stands in /*! */, so that is no comment.
  bool at_versioned_comment() const noexcept {
    return dialect_.is_mysql() && (rest_.starts_with("/*!") || rest_.starts_with("/*M!"));
  }

  bool at_block_comment() const noexcept {
    return rest_.starts_with("/*") && !at_versioned_comment();
  }

  // A server of another version skips it after all, and quotes then mean nothing in it.
  void note_versioned_comment() noexcept {
    if (is_ambiguous_ || !at_versioned_comment()) return;
    const std::string_view inside = rest_.substr(0, rest_.find("*/")).substr(2);
    is_ambiguous_ =
        inside.find_first_of("$'\"`#/") != inside.npos || inside.find("--") != inside.npos;
  }

  std::string_view take_space() {
    const std::string_view start = rest_;
    for (;;) {
      take(rest_.find_first_not_of(white_space));
      confine_comment_marker();
      if (at_line_comment()) {
        skip_line_comment();
      } else if (at_block_comment()) {
        skip_block_comment();
      } else {
        return start.substr(0, start.size() - rest_.size());
      }
    }
  }

  std::string_view tag_here() const noexcept {
    return dialect_.is_pgsql() ? dollar_tag(rest_) : "";
  }

  void read(Token& token) {
    const char first = rest_.front();
    if (first != '\'') in_escape_string_ = false;
    if (const std::string_view tag = tag_here(); !tag.empty()) {
      read_dollar_string(token, tag);
    } else if (Expansion::begins(rest_)) {
      token.kind = Kind::bare_value;
      while (Expansion::begins(rest_)) {
        take(token.value.add_reference(rest_, Expansion::Surroundings::bare));
      }
    } else if (rest_.starts_with("$(")) {
      read_function(token);
    } else if (first == '\'' || (first == '"' && dialect_.double_quoted_strings)) {
      // In PostgreSQL, a string on the next line continues an E'...', and its escapes too.
      read_string(token, first, dialect_.backslashes || in_escape_string_);
    } else if (dialect_.is_pgsql() && (rest_.starts_with("E'") || rest_.starts_with("e'"))) {
      token.text = take(1);
      read_string(token, '\'', true);
      in_escape_string_ = true;
    } else if (first == '"' || (first == '`' && !dialect_.is_pgsql())) {
      read_name(token, first);
    } else if (first == '[' && dialect_.is_sqlite()) {
      read_name(token, ']');
    } else if (is_word_character(first)) {
      token.kind = is_digit(first) ? Kind::number : Kind::word;
      while (!rest_.empty() &&
             (is_word_character(rest_[0]) || (is_digit(first) && rest_[0] == '.'))) {
        token.text += take(1);
      }
    } else {
      token.text = take_symbol();
    }
  }

  std::string_view take_symbol() {
    const std::string_view bare = rest_.substr(rest_.starts_with("\\$"));
    const bool is_placeholder = dialect_.is_pgsql()
                                    ? bare.size() > 1 && bare[0] == '$' && is_digit(bare[1])
                                    : bare[0] == '?';
    if (is_placeholder) {
      throw Error("the query has a ", bare.substr(0, 1 + dialect_.is_pgsql()),
                  " placeholder; write $name instead");
    }
    for (std::string_view symbol :
         {"->>", "<=>", "->",   "<=",  ">=",  "<>", "!=",  "==", "||", "&&", "<<",
          ">>",  "::",  "!~~*", "!~~", "!~*", "!~", "~~*", "~~", "~*", ":="}) {
      if (rest_.starts_with(symbol)) return take(symbol.size());
    }
    return take_byte();
  }

  void read_function(Token& token) {
    token.kind = function_kind(rest_);
    const std::string_view name = take(2 + word_size(rest_.substr(2)));
    if (token.kind == Kind::symbol)
      throw Error(name, ") is not known; use bool, number, list, ident or urlprefixes");
    take(rest_.find_first_not_of(white_space));
    while (!rest_.empty() && rest_[0] != ')' && white_space.find(rest_[0]) == rest_.npos) {
      if (Expansion::begins(rest_)) {
        take(token.value.add_reference(rest_, Expansion::Surroundings::bare));
      } else if (const std::string_view byte = take_byte(); byte != "'" && byte != "\"") {
        token.value.add_text(byte);
      }
    }
    take(rest_.find_first_not_of(white_space));
    if (take(1) != ")") throw Error(name, " takes one argument, and then a )");
  }

  bool take_reference(Token& token) {
    const bool is_function = is_misplaced_function(rest_);
    if (!is_function && !Expansion::begins(rest_)) return false;
    confinement_.reference(next(2));
    if (is_function) throw Error("$(...) cannot stand in a string");
    const std::size_t size =
        token.value.add_reference(rest_, Expansion::Surroundings::single_quotes);
    confinement_.reference(next(size));
    take(size);
    return true;
  }

  // `text` is what the bytes that were just taken mean.
  void add_to_value(Token& token, std::string_view text) {
    if (confinement_.is_client_text(offset() - 1)) return token.value.add_data(text);
    token.value.add_text(text);
  }

  void take_text(Token& token, std::string_view text) {
    token.text += text;
    add_to_value(token, text);
  }

  // False for an escape by number, which is left to the server.
  bool take_escape(Token& token) {
    const std::string_view escape = take_pair();
    token.text += escape;
    const char c = escape.back();
    const std::string_view names = dialect_.is_mysql() ? "bnrt0Z" : "bnrtf";
    const std::string_view bytes(dialect_.is_mysql() ? "\b\n\r\t\0\x1a" : "\b\n\r\t\f",
                                 names.size());
    if (const std::size_t at = names.find(c); at != names.npos) {
      add_to_value(token, bytes.substr(at, 1));
    } else {
      add_to_value(
          token,
          escape.substr(dialect_.is_mysql() && (c == '%' || c == '_') ? 0 : escape.size() - 1));
    }
    return dialect_.is_mysql() || std::string_view("01234567xuU").find(c) == names.npos;
  }

  void read_string(Token& token, char quote, bool backslashes) {
    const std::string doubled(2, quote);
    bool understood = true;
    token.text += take(1);
    confinement_.enter(offset(), "a string");
    while (!rest_.starts_with(quote) || rest_.starts_with(doubled)) {
      if (rest_.empty()) throw Error("a string in the query has no closing quote");
      if (take_reference(token)) continue;
      if (backslashes && rest_.starts_with('\\') && !rest_.starts_with("\\$")) {
        understood = take_escape(token) && understood;
        continue;
      }
      if (rest_.starts_with(doubled)) {
        token.text += quote;
        take_text(token, take_pair().substr(1));
      } else {
        take_text(token, take_quoted_byte());
      }
    }
    token.text += close_string(token, 1);
    const bool has_prefix =
        token.before.empty() && !tokens_.empty() && tokens_.back().is_any({"x", "b", "&"});
    if (!end_string(token)) {
      token.may_be_bound = token.has_client_text && understood && !has_prefix;
      return;
    }
    if (!understood) throw Error("a string with a variable cannot have an escape by number");
    if (has_prefix) throw Error("a variable cannot stand in a literal such as x'...'");
  }

  void read_dollar_string(Token& token, std::string_view tag) {
    const std::size_t end = rest_.find(tag, tag.size());
    if (end == rest_.npos) throw Error("a string in the query has no closing $$");
    const std::string_view closing_and_after = rest_.substr(end);
    confinement_.enter(offset() + tag.size(), "a string");
    token.text = tag;
    std::vector<std::string_view> inner_tags;
    for (rest_ = rest_.substr(tag.size(), end - tag.size()); !rest_.empty();) {
      const auto closing = std::find_if(inner_tags.begin(), inner_tags.end(),
                                        [&](auto inner) { return rest_.starts_with(inner); });
      if (closing != inner_tags.end()) {
        take_text(token, take(closing->size()));
      } else if (const std::string_view inner = tag_here(); !inner.empty()) {
        take_text(token, inner_tags.emplace_back(take(inner.size())));
      } else if (!take_reference(token)) {
        take_text(token, take_quoted_byte());
      }
    }
    rest_ = closing_and_after;
    token.text += close_string(token, tag.size());
    if (end_string(token)) return;
    token.may_be_bound = token.has_client_text;
    if (token.text.find(tag, tag.size()) != token.text.size() - tag.size())
      throw Error("\\$ cannot spell the tag of the dollar-quoted string that it stands in");
  }

  // Whether the string is a value.
  static bool end_string(Token& token) {
    token.kind = token.value.has_references() ? Kind::string_value : Kind::quoted;
    if (token.is_value()) token.text.clear();
    return token.is_value();
  }

  void read_name(Token& token, char closing) {
    token.kind = Kind::quoted;
    token.text = take(1);
    confinement_.enter(offset(), "a quoted name");
    const std::string doubled(2, closing);
    const auto at_doubled_quote = [&] { return closing != ']' && rest_.starts_with(doubled); };
    while (!rest_.starts_with(closing) || at_doubled_quote()) {
      if (rest_.empty()) throw Error("a quoted name in the query has no closing ", closing);
      if (Expansion::begins(rest_)) {
        confinement_.reference(next(2));
        throw Error(
            "a variable cannot stand in a quoted name; a string takes single quotes, and a name "
            "$(ident $name)");
      }
      token.text += at_doubled_quote() ? take_pair() : take_quoted_byte();
    }
    token.text += take_closing(1);
  }

  const char* const start_;
  std::string_view rest_;
  const Dialect dialect_;
  Confinement confinement_;
  std::vector<Token> tokens_;
  // From here on, what stands in a string depends on the server's version.
  bool is_ambiguous_ = false;
  bool in_escape_string_ = false;
};

}  // namespace

std::vector<Token> scan(Query query, Dialect dialect) {
  if (query.text.size() > max_query_bytes) throw Error("the query is longer than 1 MiB");
  return Scanner(query, dialect).run();
}

}  // namespace db
