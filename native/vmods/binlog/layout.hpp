// The bytes of a file, as docs/binlog.md gives them.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "format.hpp"

namespace vmod::binlog {

static_assert(std::endian::native == std::endian::little,
              "numbers are stored as they are in memory");

// The parts of a header that change.
inline constexpr std::size_t count_at = 24, closed_at = 32, changing_size = 12;
// A record's time, checksum and data.
inline constexpr std::size_t checksum_at = 8, data_at = 12;

template <class Number>
Number load(const char* bytes) noexcept {
  Number number;
  std::memcpy(&number, bytes, sizeof number);
  return number;
}

inline std::uint32_t checksum(const char* bytes, std::size_t size,
                              std::uint32_t sum = 0x811c9dc5) noexcept {
  for (std::size_t at = 0; at < size; at += 4)
    sum = std::rotl((sum ^ load<std::uint32_t>(bytes + at)) * 0x9e3779b1u, 13);
  return sum;
}

// What the files of one format have in common.
struct Layout {
  Layout(const Format& format, std::string_view names);

  // The time comes last, so that the rest can be summed before the lock is taken.
  std::uint32_t sum_of_data(const char* record) const noexcept {
    return checksum(record + data_at, record_size - data_at);
  }
  bool is_whole(const char* record) const noexcept {
    return checksum(record, checksum_at, sum_of_data(record)) ==
           load<std::uint32_t>(record + checksum_at);
  }
  // Whether a file that begins with these bytes has this layout.
  bool is_header(std::string bytes) const;

  std::size_t record_size;
  std::string header;
};

}  // namespace vmod::binlog
