#pragma once

#include <string_view>

#include "dialect.hpp"

namespace vmod::dbrw {

// The smallest part of a pattern that has a meaning. Its text points into the pattern.
struct Item {
  enum class Kind {
    character,   // also . ^ and $
    escape,      // a backslash and the next byte, or all of \xHH or \x{H}
    brackets,    // from [ to ], or to the end if ] is missing
    quantifier,  // * + ? or {m,n}
    open,
    close,
    bar,
  };

  Kind kind;
  std::string_view text;
  // Of a quantifier. Without an upper bound, `most` is `least`.
  unsigned least = 0, most = 0;
};

// Removes the first item from `rest`, which is not empty. `dialect` is posix or perl. It takes any
// text: whether the pattern is valid is for the library to say.
Item take_item(std::string_view& rest, Dialect dialect) noexcept;

// Removes and returns `prefix`, if the text begins with it.
std::string_view take(std::string_view& text, std::string_view prefix) noexcept;

// After an open item: removes and returns a mark such as ?: or ?<name>. A rare mark stays.
std::string_view take_group_mark(std::string_view& rest) noexcept;

}  // namespace vmod::dbrw
