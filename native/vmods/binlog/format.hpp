// The letters of Perl's pack, as the places of a record's fields.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace vmod::binlog {

inline constexpr std::size_t max_data_size = 64 * 1024;

struct Field {
  char letter;
  std::uint32_t offset;
  std::uint32_t size;
  // Less than `size` if the format later goes back over it, which in Perl cuts it off.
  std::uint32_t kept;
};

struct Format {
  // Throws vmodkit::Error with the column of a mistake.
  explicit Format(std::string_view text);

  // Without its spaces.
  std::string text;
  std::vector<Field> fields;
  std::size_t data_size = 0;
};

}  // namespace vmod::binlog
