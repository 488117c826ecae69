// Matches that are tried when no row matches a URL as it is.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>
#include <unordered_map>

#include "../matches.hpp"
#include "exact_rows.hpp"

namespace vmod::dbrw::redirects {

struct Loose {
  // Throws vmodkit::Error for an unknown word.
  static Loose parse(std::string_view words);

  explicit operator bool() const noexcept { return slash || letter_case || query; }

  bool slash = false, letter_case = false, query = false;
};

// Finds the rows whose parameters are all among those of a request. Each row is filed under its
// rarest parameter. It points into its ExactRows, and after fill() any thread may read it.
class QueryRows {
 public:
  void fill(const ExactRows& rows);

  // In any order. Throws MatchLimit.
  void for_each_match(const Request& request, bool any_case, Effort& effort,
                      const std::function<void(const ExactRow&)>& visit) const;

 private:
  std::unordered_multimap<std::uint64_t, ExactRow> rows_;
};

}  // namespace vmod::dbrw::redirects
