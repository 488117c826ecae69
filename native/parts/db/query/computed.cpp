#include "computed.hpp"

#include <algorithm>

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
}

void Confinement::leave(std::size_t offset, bool is_certain) const {
  for (const Span piece : pieces_in({start_, offset})) {
    const std::string_view text = query_.text.substr(piece.begin, piece.end - piece.begin);
    if (ends_in_lone_backslash(text)) refuse(has_lone_end);
    if (!is_certain) refuse("stands in or after /*! */");
    // MySQL 8 compares such a string only up to its first bad byte.
    if (dialect_.is_mysql() && !vmodkit::utf8::is_valid(text)) refuse("is not UTF-8");
  }
}

void Confinement::refuse(const char* problem) const {
  throw vmodkit::Error("computed text in ", what_, " of the query ", problem, "; ", use_a_variable);
}

}  // namespace db
