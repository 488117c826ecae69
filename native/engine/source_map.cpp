#include "source_map.hpp"

#include <algorithm>
#include <cstring>

namespace vmodkit::engine {
namespace {

bool ends_segment(char c) noexcept { return c == ',' || c == ';' || c == '\0'; }

// A number in base 32, lowest digit first, whose lowest bit is its sign.
std::uint32_t take_number(const char*& at) noexcept {
  constexpr std::string_view digits =
      "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::uint32_t number = 0;
  for (int shift = 0; shift < 32 && !ends_segment(*at); shift += 5) {
    const auto digit = static_cast<std::uint32_t>(digits.find(*at++));
    number |= (digit & 31) << shift;
    if (!(digit & 32)) break;
  }
  return number & 1 ? -(number >> 1) : number >> 1;
}

}  // namespace

const SourceMap& SourceMap::of_this_module() {
  static const SourceMap map(Bundle::of_this_module());
  return map;
}

SourceMap::SourceMap(const Bundle& bundle) : bundle_(bundle) {
  // Each number is the difference from the segment before.
  Segment segment{{1, 1}, 0, 1};
  for (const char* at = bundle.mappings; *at;) {
    if (ends_segment(*at)) {
      if (*at++ == ';') segment.position = {segment.position.line + 1, 1};
      continue;
    }
    // esbuild begins an indented line with a copy of the segment before, which is not its place.
    const bool is_copy = segment.position.line > 1 && std::strncmp(at, "AAAA,", 5) == 0;
    segment.position.column += take_number(at);
    segment.file += take_number(at);
    segment.line += take_number(at);
    while (!ends_segment(*at)) ++at;
    const bool repeats = !segments_.empty() && segments_.back().file == segment.file &&
                         segments_.back().line == segment.line &&
                         segments_.back().position.line == segment.position.line;
    if (!is_copy && !repeats) segments_.push_back(segment);
  }
}

std::optional<SourceMap::Place> SourceMap::find(Position position) const noexcept {
  auto found = std::upper_bound(
      segments_.begin(), segments_.end(), position,
      [](Position wanted, const Segment& segment) { return wanted < segment.position; });
  if (found != segments_.begin() && found[-1].position.line == position.line) --found;
  if (found == segments_.end() || found->position.line != position.line) return std::nullopt;
  if (found->file >= bundle_.files.size()) return std::nullopt;
  const char* const file = bundle_.files[found->file];
  return Place{Owner(file[0]), file + 1, found->line};
}

}  // namespace vmodkit::engine
