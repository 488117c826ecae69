// PCRE2, for the patterns that RE2 cannot run.
#pragma once

#include <memory>
#include <optional>
#include <string_view>

#include "matches.hpp"

struct pcre2_real_code_8;

namespace vmod::dbrw {

// A compiled pattern in Perl's syntax, with Apache's options. Any number of threads may match it.
class Backtracking {
 public:
  // Throws vmodkit::Error if the pattern is broken.
  Backtracking(std::string_view pattern, bool ignore_case);

  // Throws MatchLimit.
  std::optional<Groups> match(std::string_view value, Effort& effort) const;

 private:
  std::unique_ptr<pcre2_real_code_8, void (*)(pcre2_real_code_8*)> code_;
  // Of the m in each {m,n}.
  std::size_t largest_count_ = 0;
};

}  // namespace vmod::dbrw
