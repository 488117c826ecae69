#pragma once

#include <array>
#include <memory>
#include <mutex>
#include <optional>
#include <string_view>

#include "db/lru.hpp"

namespace vmod::dbrw {

// What $0 to $9 stand for. They point into the value that was matched.
using Groups = std::array<std::string_view, 10>;

// Matches POSIX extended expressions against bytes, in linear time, and keeps the most recent ones
// compiled. For any thread.
class Patterns {
 public:
  Patterns() noexcept;
  // Throws vmodkit::Error if the pattern is broken.
  std::optional<Groups> match(std::string_view pattern, bool ignore_case, std::string_view value);

 private:
  struct Compiled;

  std::shared_ptr<const Compiled> compiled(std::string_view pattern, bool ignore_case);

  std::mutex mutex_;
  // RE2's limit on memory leaves a pattern's tree out, which for a long one is the larger part.
  db::Lru<std::shared_ptr<const Compiled>> short_{4096}, long_{64};
};

}  // namespace vmod::dbrw
