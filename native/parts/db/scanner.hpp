// Cuts a query template into SQL's tokens and the values that stand among them.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "params/expansion.hpp"

namespace db {

struct Token {
  enum class Kind {
    word,
    number,
    symbol,
    quoted,        // a string or a name, with no reference in it
    bare_value,    // $name
    string_value,  // a whole string literal that has a reference: '%$name%'
  };

  Kind kind = Kind::symbol;
  // White space and comments.
  std::string before;
  // As it goes to the server. A value has none.
  std::string text;
  params::Expansion value;

  // Whether this is the given symbol or word, in any case.
  bool is(std::string_view spelling) const noexcept;
};

// Throws vmodkit::Error if a string or a reference is never closed, or a reference is misplaced.
std::vector<Token> scan(std::string_view query);

}  // namespace db
