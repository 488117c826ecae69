#include "scanner.hpp"

#include <algorithm>

#include <vmodkit/error.hpp>

namespace db {
namespace {

using params::Expansion;
using vmodkit::Error;
using Kind = Token::Kind;

bool is_digit(char c) noexcept { return c >= '0' && c <= '9'; }
char lower(char c) noexcept { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c; }

bool is_word_character(char c) noexcept {
  return is_digit(c) || (lower(c) >= 'a' && lower(c) <= 'z') || c == '_' || (c & 0x80);
}

class Scanner {
 public:
  explicit Scanner(std::string_view query) noexcept : rest_(query) {}

  std::vector<Token> run() {
    for (;;) {
      Token token;
      token.before = take_space();
      if (rest_.empty()) return std::move(tokens_);
      read(token);
      tokens_.push_back(std::move(token));
    }
  }

 private:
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

  void skip_past(std::string_view end) noexcept {
    const std::size_t at = rest_.find(end, 2);
    take(at == rest_.npos ? at : at + end.size());
  }

  std::string_view take_space() noexcept {
    const std::string_view start = rest_;
    for (;;) {
      take(rest_.find_first_not_of(" \t\n\v\f\r"));
      if (rest_.starts_with("--")) {
        skip_past("\n");
      } else if (rest_.starts_with("/*")) {
        skip_past("*/");
      } else {
        return start.substr(0, start.size() - rest_.size());
      }
    }
  }

  void read(Token& token) {
    const char first = rest_.front();
    if (Expansion::begins(rest_)) {
      token.kind = Kind::bare_value;
      while (Expansion::begins(rest_)) {
        take(token.value.add_reference(rest_, Expansion::Surroundings::bare));
      }
    } else if (first == '\'') {
      read_string(token);
    } else if (first == '"' || first == '`' || first == '[') {
      read_name(token, first == '[' ? ']' : first);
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

  std::string_view take_symbol() noexcept {
    for (std::string_view symbol : {"->>", "->", "<=", ">=", "<>", "!=", "==", "||", "<<", ">>"}) {
      if (rest_.starts_with(symbol)) return take(symbol.size());
    }
    return take_byte();
  }

  void read_string(Token& token) {
    token.text = take(1);
    while (!rest_.starts_with('\'') || rest_.starts_with("''")) {
      if (rest_.empty()) throw Error("a string in the query has no closing quote");
      if (Expansion::begins(rest_)) {
        take(token.value.add_reference(rest_, Expansion::Surroundings::single_quotes));
        continue;
      }
      if (rest_.starts_with("''")) token.text += take(1);
      const std::string_view byte = take_byte();
      token.text += byte;
      token.value.add_text(byte);
    }
    token.text += take(1);
    token.kind = token.value.has_references() ? Kind::string_value : Kind::quoted;
    if (token.kind == Kind::quoted) return;
    token.text.clear();
    if (token.before.empty() && !tokens_.empty() && tokens_.back().is("x")) {
      throw Error("a variable cannot stand in a blob literal, x'...'");
    }
  }

  // A doubled quote simply reads as two names in a row.
  void read_name(Token& token, char closing) {
    token.kind = Kind::quoted;
    token.text = take(1);
    while (!rest_.starts_with(closing)) {
      if (rest_.empty()) throw Error("a quoted name in the query has no closing ", closing);
      if (Expansion::begins(rest_)) {
        throw Error("a variable cannot stand in a quoted name; a string takes single quotes");
      }
      token.text += take_byte();
    }
    token.text += take(1);
  }

  std::string_view rest_;
  std::vector<Token> tokens_;
};

}  // namespace

bool Token::is(std::string_view spelling) const noexcept {
  return std::equal(text.begin(), text.end(), spelling.begin(), spelling.end(),
                    [](char a, char b) { return lower(a) == lower(b); });
}

std::vector<Token> scan(std::string_view query) { return Scanner(query).run(); }

}  // namespace db
