// The rough structure of a pattern. It serves to skip patterns and to find examples. It never
// decides that a pattern matches.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "../dialect.hpp"

namespace vmod::dbrw::redirects {

struct Atom;
// The alternatives, each of which is a sequence.
using Outline = std::vector<std::vector<Atom>>;

struct Atom {
  enum class Kind { literal, any_of, group, start, end, assertion };

  Kind kind;
  // The one byte of a literal, or some of the bytes that a class probably has.
  std::string bytes = {};
  Outline group = {};
  unsigned least = 1;
  bool may_repeat = false;
};

// There is none for a pattern with a rare construct.
std::optional<Outline> outline_of(std::string_view pattern, Dialect dialect);

// Texts in lower case. Each match has at least one of them, in some letter case.
using Clue = std::vector<std::string>;
std::vector<Clue> clues_of(const Outline& outline);

// The text in lower case that each match begins with, if the pattern is tied to the start.
std::string start_of(const Outline& outline);

// A path that the pattern is likely to match. Each number gives another, and 0 gives a short one.
std::string example_of(const Outline& outline, unsigned number);

}  // namespace vmod::dbrw::redirects
