#pragma once

#include <algorithm>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>

#include <vmodkit/ascii.hpp>

#include "params/expansion.hpp"

namespace db {

using vmodkit::ascii::is_same_word;
using vmodkit::ascii::lower;

struct Token {
  enum class Kind {
    word,
    number,
    symbol,
    quoted,         // a string or a name, with no reference in it
    bare_value,     // $name
    string_value,   // a whole string literal that has a reference: '%$name%'
    name_value,     // $(ident $name)
    prefix_values,  // $(urlprefixes $name)
    bool_value,     // $(bool $name)
    number_value,   // $(number $name)
    list_values     // $(list $name)
  };

  Kind kind = Kind::symbol;
  // White space and comments.
  std::string before;
  // As it goes to the server. A value has none.
  std::string text;
  params::Expansion value;
  // A string into which a request has joined computed text.
  bool has_client_text = false;
  // Such a string has no reference, and `value` is all that it means.
  bool may_be_bound = false;

  bool is_value() const noexcept { return kind >= Kind::bare_value; }
  // Whether the server gets data for it, and not a name.
  bool is_data() const noexcept { return is_value() && kind != Kind::name_value; }
  // Whether this is the given symbol or word, in any case.
  bool is(std::string_view spelling) const noexcept { return is_same_word(text, spelling); }
  bool is_any(std::initializer_list<std::string_view> spellings) const noexcept {
    return std::any_of(spellings.begin(), spellings.end(), [&](auto s) { return is(s); });
  }
  int nesting() const noexcept { return is("(") - is(")"); }
};

using Tokens = std::span<const Token>;

inline bool has_any(Tokens tokens, std::initializer_list<std::string_view> spellings) noexcept {
  return std::ranges::any_of(tokens, [&](const Token& token) { return token.is_any(spellings); });
}

}  // namespace db
