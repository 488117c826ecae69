#include "computed.hpp"

#include <algorithm>

#include <vmodkit/ascii.hpp>
#include <vmodkit/utf8.hpp>
#include <vmodkit/error.hpp>

#include "text.hpp"

namespace db {
namespace {

constexpr const char* has_lone_end = "ends in a lone quote or backslash";

bool ends_in_lone_backslash(std::string_view text) noexcept {
  const std::size_t before = text.find_last_not_of('\\') + 1;
  return (text.size() - before) % 2 == 1;
}

// Whether the piece is a number, and is not read together with the text before or after it.
bool is_lone_number(std::string_view query, Span piece) noexcept {
  const std::string_view text = query.substr(piece.begin, piece.end - piece.begin);
  const std::string_view before = query.substr(0, piece.begin), after = query.substr(piece.end);
  if (!is_plain_decimal(text) || before.empty()) return false;
  const auto is_separator = [&](char c, std::string_view others) {
    return std::string_view(" \t\r\n,=<>+-*/%|&").find(c) != text.npos ||
           others.find(c) != text.npos;
  };
  const bool begins_comment = text[0] == '-' && before.ends_with('-');
  const bool is_exponent = before.size() > 2 && (before.ends_with('-') || before.ends_with('+')) &&
                           vmodkit::ascii::lower(before.end()[-2]) == 'e' &&
                           vmodkit::ascii::is_digit(before.end()[-3]);
  return is_separator(before.back(), "([") && !begins_comment && !is_exponent &&
         (after.empty() || is_separator(after[0], ")];!:"));
}

}  // namespace

void Confinement::enter(std::size_t offset, const char* what) noexcept {
  start_ = offset;
  what_ = what;
}

std::span<const Span> Confinement::pieces_in(Span bytes) const noexcept {
  const std::span<const Span> all = query_.computed;
  const auto first = std::partition_point(all.begin(), all.end(), [&](Span piece) {
    return piece.begin < start_ || piece.end <= bytes.begin;
  });
  const auto last =
      std::partition_point(first, all.end(), [&](Span piece) { return piece.begin < bytes.end; });
  return {first, last};
}

void Confinement::delimiter(Span bytes) const {
  if (!pieces_in(bytes).empty()) refuse("breaks out of it");
}

void Confinement::reference(Span bytes) const {
  if (!pieces_in(bytes).empty()) refuse("has a variable reference");
}

void Confinement::pair(std::size_t offset) const {
  const std::span<const Span> pieces = pieces_in({offset, offset + 1});
  if (!pieces.empty() && pieces.front().end == offset + 1) refuse(has_lone_end);
  if (pieces.empty() && is_client_text(offset + 1)) refuse("follows a lone quote or backslash");
}

void Confinement::leave(std::size_t offset, bool is_certain) {
  const std::span<const Span> all = query_.computed;
  for (auto at = std::ranges::lower_bound(all, start_, {}, &Span::begin);
       at != all.end() && at->begin <= offset; ++at) {
    const Span piece = *at;
    is_confined_[static_cast<std::size_t>(at - all.begin())] = true;
    const std::string_view text = query_.text.substr(piece.begin, piece.end - piece.begin);
    if (ends_in_lone_backslash(text)) refuse(has_lone_end);
    if (!is_certain) refuse("stands in or after /*! */");
    // MySQL 8 compares such a string only up to its first bad byte.
    if (dialect_.is_mysql() && !vmodkit::utf8::is_valid(text)) refuse("is not UTF-8");
  }
}

bool Confinement::has_client_text_up_to(std::size_t offset) const noexcept {
  const auto first = std::ranges::lower_bound(query_.computed, start_, {}, &Span::begin);
  return !query_.is_trusted && first != query_.computed.end() && first->begin <= offset;
}

void Confinement::finish() const {
  if (query_.is_trusted) return;
  for (std::size_t i = 0; i < is_confined_.size(); ++i) {
    if (is_confined_[i] || is_lone_number(query_.text, query_.computed[i])) continue;
    throw vmodkit::Error(
        "computed text outside of quotes must be a plain number that stands alone; ",
        use_a_variable, ", or $(ident $name) for a name");
  }
}

void Confinement::refuse(const char* problem) const {
  throw vmodkit::Error("computed text in ", what_, " of the query ", problem, "; ", use_a_variable);
}

}  // namespace db
