#include "table.hpp"

#include <algorithm>
#include <iterator>
#include <limits>

#include <vmodkit/error.hpp>

#include "location.hpp"

namespace vmod::dbrw::redirects {
namespace {

using vmodkit::Error;

constexpr std::size_t most_patterns = 100'000;
constexpr std::size_t rows_between_progress = 4096;

Pattern compile(const Row& row) {
  Pattern pattern(row.source, row.dialect, row.flags.ignore_case);
  // A whole URL is a usual mistake, since that is what the other rows may have.
  for (const std::string_view start : {"^http:", "^https:", "^https?:", "http:", "https:"}) {
    if (row.source.starts_with(start))
      throw Error("a pattern is for the path alone; put the host in its own column");
  }
  return pattern;
}

std::optional<Answer> finish(Answer answer, bool may_repeat_request, const Request& request) {
  if (answer.action.kind != Action::Kind::redirect) return answer;
  if (answer.action.passes_query) pass_query(answer.location, request.query);
  if (may_repeat_request && request.is_repeated_by(answer.location)) return std::nullopt;
  return answer;
}

}  // namespace

std::optional<Answer> answer_of(const ExactRow& row, const Request& request) {
  return finish({row.place, row.action, std::string(row.target)}, row.may_repeat_request, request);
}

std::optional<Answer> answer_of(const PatternRow& rule, const Request& request, Effort& effort) {
  const Row& row = rule.row;
  if (!row.host.empty() && row.host != request.host) return std::nullopt;
  if (row.flags.needs_no_query && !request.query.empty()) return std::nullopt;
  const std::optional<Groups> groups = rule.pattern.match(request.path, effort);
  if (!groups) return std::nullopt;
  std::optional<std::string> location = fill_target(row.target, *groups);
  if (!location) return std::nullopt;
  return finish({row.place, row.action, std::move(*location)}, row.may_repeat_request, request);
}

Table::Table(const std::function<void(const OnRow&)>& read_rows, std::size_t text_size,
             const Observer& observer) {
  // Memory that is reserved and never written costs nothing, whereas growing copies all the rows.
  exact_.reserve(2 * text_size);
  Row row;
  std::size_t count = 0;
  read_rows([&](const RowText& text) {
    if (++count % rows_between_progress == 0) observer.on_progress();
    try {
      row.read(text);
      if (row.is_pattern) patterns_.push_back({row, compile(row)});
    } catch (const Error& error) {
      return observer.on_bad_row(text, error.what());
    }
    if (!row.is_pattern) return exact_.add(row);
    if (patterns_.size() > most_patterns)
      throw Error("the table has more than ", most_patterns, " patterns");
    PatternFilter& filter = row.host.empty() ? any_host_filter_ : host_filters_[row.host];
    filter.add(static_cast<std::uint32_t>(patterns_.size() - 1), row.source, row.dialect);
    observer.on_progress();
  });
  exact_.index(observer.on_duplicate);
  any_host_filter_.index();
  for (auto& [host, filter] : host_filters_) filter.index();
}

std::optional<Answer> Table::find(const Request& request) const {
  if (!request.path.starts_with('/')) return std::nullopt;
  std::optional<Answer> exact = find_exact(request);
  const Place before = exact ? exact->place : std::numeric_limits<Place>::max();
  if (std::optional<Answer> earlier = find_pattern(request, before)) return earlier;
  return exact;
}

std::optional<Answer> Table::find_exact(const Request& request) const {
  std::optional<Answer> earliest;
  exact_.for_each_match(request, [&](const ExactRow& row) {
    if (earliest && earliest->place < row.place) return;
    if (std::optional<Answer> answer = answer_of(row, request)) earliest = std::move(answer);
  });
  return earliest;
}

std::vector<std::uint32_t> Table::candidates(const Request& request) const {
  std::vector<std::uint32_t> general = any_host_filter_.candidates(request.path);
  const auto own = host_filters_.find(request.host);
  if (own == host_filters_.end()) return general;
  std::vector<std::uint32_t> all;
  std::ranges::merge(general, own->second.candidates(request.path), std::back_inserter(all));
  return all;
}

std::optional<Answer> Table::find_pattern(const Request& request, Place before) const {
  if (patterns_.empty() || patterns_.front().row.place > before) return std::nullopt;
  Effort effort;
  for (const std::uint32_t candidate : candidates(request)) {
    const PatternRow& rule = patterns_[candidate];
    if (rule.row.place > before) break;
    try {
      if (std::optional<Answer> answer = answer_of(rule, request, effort)) return answer;
    } catch (const Error& error) {
      throw Error("the pattern ", std::string_view(rule.row.source).substr(0, 80), ": ",
                  error.what());
    }
  }
  return std::nullopt;
}

}  // namespace vmod::dbrw::redirects
