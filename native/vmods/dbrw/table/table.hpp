#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "../patterns.hpp"
#include "exact_rows.hpp"
#include "loose.hpp"
#include "pattern_filter.hpp"
#include "row.hpp"
#include "url.hpp"

namespace vmod::dbrw::redirects {

struct PatternRow {
  Row row;
  Pattern pattern;
  // For loose=case, unless the pattern ignores case anyway.
  std::shared_ptr<const Pattern> in_any_case;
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
    // A good row to take the place of that bad row, or null.
    std::function<const Row*(const RowText& row)> stand_in = [](auto&) { return nullptr; };
    ExactRows::OnDuplicate on_duplicate = [](auto&, auto) {};
    // It is called often, and may throw to end the load.
    std::function<void()> on_progress = [] {};
  };

  // `read_rows` gives the rows in order, and `text_size` is about the size of all their text.
  // Throws vmodkit::Error if there are too many patterns.
  Table(const std::function<void(const OnRow&)>& read_rows, std::size_t text_size,
        const Observer& observer, Loose loose = {});
  Table(Table&&) = delete;

  // Throws vmodkit::Error if the search reaches a limit, or the location gets too long.
  std::optional<Answer> find(const Request& request, Effort& effort) const;
  std::optional<Answer> find(const Request& request) const {
    Effort effort;
    return find(request, effort);
  }

  std::size_t size() const noexcept { return exact_.size() + patterns_.size(); }
  const ExactRows& exact_rows() const noexcept { return exact_; }
  const std::vector<PatternRow>& pattern_rows() const noexcept { return patterns_; }

 private:
  class Search;
  struct Filters {
    PatternFilter any_host;
    std::unordered_map<std::string, PatternFilter> by_host;
    bool is_empty = true;
  };

  void add(const Row& row);
  std::optional<Answer> find_as_it_is_or_loosely(const Request& request, Effort& effort) const;

  const Loose loose_;
  ExactRows exact_;
  QueryRows queries_;
  std::vector<PatternRow> patterns_;
  // For the patterns that see the decoded path, and for the others.
  Filters decoded_, raw_;
  bool has_errors_ = false;
};

// What this row alone says to a request.
std::optional<Answer> answer_of(const PatternRow& row, const Request& request, Effort& effort,
                                bool any_case = false);
// The same for a row whose source is the request.
std::optional<Answer> answer_of(const ExactRow& row, const Request& request);

}  // namespace vmod::dbrw::redirects
