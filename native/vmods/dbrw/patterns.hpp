#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <string_view>

#include "backtracking.hpp"
#include "db/lru.hpp"
#include "dialect.hpp"
#include "matches.hpp"

namespace re2 {
class RE2;
}

namespace vmod::dbrw {

// A compiled regexp that matches bytes. RE2 runs it if it can, and otherwise PCRE2 under limits.
// Any number of threads may match it.
class Pattern {
 public:
  // Throws vmodkit::Error if the pattern is broken.
  Pattern(std::string_view text, Dialect dialect, bool ignore_case);

  // Throws MatchLimit.
  std::optional<Groups> match(std::string_view value, Effort& effort) const;

 private:
  std::shared_ptr<const re2::RE2> linear_;
  std::optional<Backtracking> backtracking_;
};

// Keeps the most recent patterns compiled. For any thread.
class Patterns {
 public:
  // Throws vmodkit::Error if the pattern is broken.
  std::shared_ptr<const Pattern> get(std::string_view text, Dialect dialect, bool ignore_case);

 private:
  struct Compiled {
    std::shared_ptr<const Pattern> pattern;
    std::string error;
  };

  std::mutex mutex_;
  // RE2's limit on memory leaves a pattern's tree out, which for a long one is the larger part.
  db::Lru<Compiled> short_{4096}, long_{64};
};

}  // namespace vmod::dbrw
