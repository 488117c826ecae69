#pragma once

#include <sys/types.h>

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "layout.hpp"
#include "params/settings.hpp"

namespace vmod::binlog {

// Since the epoch.
using Microseconds = std::int64_t;
inline constexpr Microseconds second = 1'000'000;

// For old files. Zero is no limit.
struct Limits {
  bool operator==(const Limits&) const = default;

  Microseconds keep = 0;
  std::uint64_t max_total = 0;
};

// One log as one VCL describes it. It does not change once made.
struct Config {
  // Throws vmodkit::Error for a mistake.
  Config(std::string_view directory, std::string_view format_text,
         const std::optional<std::string>& names, params::Settings& settings);

  // The name of a file that begins at `now`, within the directory.
  std::string name_at(Microseconds now) const;
  // Whether both write to the same files.
  bool is_same_log(const Config& other) const noexcept {
    return directory == other.directory && pattern == other.pattern &&
           layout.header == other.layout.header;
  }

  std::string directory;
  const Format format;
  const Layout layout;
  const Limits limits;
  const std::uint64_t size;
  const Microseconds interval;
  const std::string pattern;  // with the folders of the index
  const bool rounds;
  const bool reuses;
  const mode_t umask;
  const int debug;
};

}  // namespace vmod::binlog
