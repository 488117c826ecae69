#pragma once

#include <functional>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "../patterns.hpp"
#include "exact_rows.hpp"
#include "pattern_filter.hpp"
#include "row.hpp"
#include "url.hpp"

namespace vmod::dbrw::redirects {

struct PatternRow {
  Row row;
  Pattern pattern;
};

// What the earliest row that matches says.
struct Answer {
  Place place;
  Action action;
  // Only a redirect has one.
  std::string location;
};

// The rows of one load. It does not change once it is made, and any thread may read it.
class Table {
 public:
  struct Observer {
    std::function<void(const RowText& row, const char* cause)> on_bad_row = [](auto&, auto) {};
    ExactRows::OnDuplicate on_duplicate = [](auto&, auto) {};
    // It is called often, and may throw to end the load.
    std::function<void()> on_progress = [] {};
  };

  // `read_rows` gives the rows in order, and `text_size` is about the size of all their text.
  // Throws vmodkit::Error if there are too many patterns.
  Table(const std::function<void(const OnRow&)>& read_rows, std::size_t text_size,
        const Observer& observer);

  // Throws vmodkit::Error if a pattern reaches its limit, or the location gets too long.
  std::optional<Answer> find(const Request& request) const;

  std::size_t size() const noexcept { return exact_.size() + patterns_.size(); }
  const ExactRows& exact_rows() const noexcept { return exact_; }
  const std::vector<PatternRow>& pattern_rows() const noexcept { return patterns_; }

 private:
  std::optional<Answer> find_exact(const Request& request) const;
  std::optional<Answer> find_pattern(const Request& request, Place before) const;
  std::vector<std::uint32_t> candidates(const Request& request) const;

  ExactRows exact_;
  std::vector<PatternRow> patterns_;
  PatternFilter any_host_filter_;
  std::unordered_map<std::string, PatternFilter> host_filters_;
};

// What this row alone says to a request.
std::optional<Answer> answer_of(const PatternRow& row, const Request& request, Effort& effort);
// The same for a row whose source is the request.
std::optional<Answer> answer_of(const ExactRow& row, const Request& request);

}  // namespace vmod::dbrw::redirects
