#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "bundle.hpp"

namespace vmodkit::engine {

// A place in the bundle. Both count from 1.
struct Position {
  std::uint32_t line = 0;
  std::uint32_t column = 0;
  auto operator<=>(const Position&) const = default;
};

// Leads from the bundle back to the author's files. Any thread may use it.
class SourceMap {
 public:
  enum class Owner : char { author = 'a', package = 'p', vmodkit = 'v' };
  struct Place {
    Owner owner;
    std::string_view file;
    std::uint32_t line;
  };

  // It is decoded at the first failure, since most modules never need it.
  static const SourceMap& of_this_module();

  std::optional<Place> find(Position position) const noexcept;

 private:
  struct Segment {
    Position position;
    std::uint32_t file;
    std::uint32_t line;
  };

  explicit SourceMap(const Bundle& bundle);

  const Bundle& bundle_;
  std::vector<Segment> segments_;
};

}  // namespace vmodkit::engine
