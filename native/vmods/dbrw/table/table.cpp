#include "table.hpp"

#include <algorithm>
#include <limits>

#include <vmodkit/error.hpp>

#include "location.hpp"

namespace vmod::dbrw::redirects {
namespace {

using vmodkit::Error;

constexpr std::size_t most_patterns = 100'000;
constexpr std::size_t rows_between_progress = 4096;

PatternRow compile(const Row& row, Loose loose) {
  PatternRow rule{row, Pattern(row.source, row.dialect, row.flags.ignore_case), nullptr};
  // A whole URL is a usual mistake, since that is what the other rows may have.
  for (const std::string_view start : {"^http:", "^https:", "^https?:", "http:", "https:"}) {
    if (row.source.starts_with(start))
      throw Error("a pattern is for the path alone; put the host in its own column");
  }
  if (loose.letter_case && !row.flags.ignore_case)
    rule.in_any_case = std::make_shared<const Pattern>(row.source, row.dialect, true);
  return rule;
}

bool is_error(const Action& action) noexcept { return action.status >= 400; }

bool is_passed_over(const Action& action, const Request& request) noexcept {
  return !request.takes_redirects && action.kind == Action::Kind::redirect && !is_error(action);
}

std::string with_other_slash(const Request& request) {
  std::string_view path = request.raw_path;
  const bool has_slash = path.ends_with('/');
  path.remove_suffix(has_slash);
  return std::string(path)
      .append(has_slash ? "" : "/")
      .append(request.url.substr(request.raw_path.size()));
}

std::optional<Answer> finish(Answer answer, bool may_repeat_request, const Request& request) {
  if (answer.action.kind != Action::Kind::redirect) return answer;
  if (answer.action.passes_query) pass_query(answer.location, request.query);
  if (may_repeat_request && request.is_repeated_by(answer.location)) return std::nullopt;
  return answer;
}

}  // namespace

std::optional<Answer> answer_of(const ExactRow& row, const Request& request) {
  if (is_passed_over(row.action, request)) return std::nullopt;
  return finish({row.place, row.action, std::string(row.target)}, row.may_repeat_request, request);
}

std::optional<Answer> answer_of(const PatternRow& rule, const Request& request, Effort& effort,
                                bool any_case) {
  const Row& row = rule.row;
  if (!row.host.empty() && row.host != request.host) return std::nullopt;
  if (row.flags.needs_no_query && !request.query.empty()) return std::nullopt;
  if (is_passed_over(row.action, request)) return std::nullopt;
  const bool is_raw = row.subject != Row::Subject::path;
  const std::string_view subject = !is_raw                            ? request.path
                                   : row.subject == Row::Subject::url ? request.url
                                                                      : request.raw_path;
  ++effort.tries;
  effort.read(subject);
  const Pattern& pattern = any_case && rule.in_any_case ? *rule.in_any_case : rule.pattern;
  const std::optional<Groups> groups = pattern.match(subject, effort);
  if (!groups) return std::nullopt;
  std::optional<std::string> location = fill_target(row.target, {*groups, is_raw, request});
  if (!location) return std::nullopt;
  return finish({row.place, row.action, std::move(*location)}, row.may_repeat_request, request);
}

// Keeps the earliest answer for one or two spellings of a request. It lasts for one lookup.
class Table::Search {
 public:
  Search(const Table& table, const Request& asked, Loose loose, Effort& effort) noexcept
      : table_(table), asked_(asked), loose_(loose), effort_(effort) {}

  void look_for(const Request& request) {
    const auto visit = [&](const ExactRow& row) {
      if (row.place < before()) take(answer_of(row, request), loose_ && row.query());
    };
    table_.exact_.for_each_match(request, loose_.letter_case, visit);
    if (loose_.query) table_.queries_.for_each_match(request, loose_.letter_case, effort_, visit);
    const bool were_tried = loose_ && !loose_.letter_case && &request == &asked_;
    if (!were_tried) try_patterns(request);
  }

  std::optional<Answer> earliest;

 private:
  Place before() const noexcept {
    return earliest ? earliest->place : std::numeric_limits<Place>::max();
  }

  // A loose match that leads back to this path would match again, unless the query changes.
  bool leads_back(const Answer& answer, bool has_own_query) const {
    if (answer.action.kind != Action::Kind::redirect) return false;
    const Url url = Url::split(answer.location);
    const bool is_same_path = (!url.authority || plain_host(*url.authority) == asked_.host) &&
                              plain_path(url.path) == asked_.path;
    return is_same_path &&
           (!has_own_query || answer.action.passes_query || asked_.is_repeated_by(answer.location));
  }

  void take(std::optional<Answer> answer, bool has_own_query) {
    if (answer && !(loose_ && leads_back(*answer, has_own_query))) earliest = std::move(answer);
  }

  void add_candidates(std::vector<std::uint32_t>& all, const Filters& filters,
                      std::string_view subject) {
    if (filters.is_empty) return;
    const auto add = [&](const PatternFilter& filter) {
      std::vector<std::uint32_t> more = filter.candidates(subject, effort_);
      if (all.empty()) return all.swap(more);
      const auto middle = all.insert(all.end(), more.begin(), more.end());
      std::inplace_merge(all.begin(), middle, all.end());
    };
    add(filters.any_host);
    const auto own = filters.by_host.find(asked_.host);
    if (own != filters.by_host.end()) add(own->second);
  }

  void try_patterns(const Request& request) {
    if (table_.patterns_.empty() || table_.patterns_.front().row.place > before()) return;
    std::vector<std::uint32_t> candidates;
    add_candidates(candidates, table_.decoded_, request.path);
    add_candidates(candidates, table_.raw_, request.url);
    for (const std::uint32_t candidate : candidates) {
      const PatternRow& rule = table_.patterns_[candidate];
      if (rule.row.place >= before()) break;
      try {
        take(answer_of(rule, request, effort_, loose_.letter_case), false);
      } catch (const Error& error) {
        throw Error("the pattern ", std::string_view(rule.row.source).substr(0, 80), ": ",
                    error.what());
      }
    }
  }

  const Table& table_;
  const Request& asked_;
  const Loose loose_;
  Effort& effort_;
};

Table::Table(const std::function<void(const OnRow&)>& read_rows, std::size_t text_size,
             const Observer& observer, Loose loose)
    : loose_(loose) {
  // Memory that is reserved and never written costs nothing, whereas growing copies all the rows.
  exact_.reserve(2 * text_size);
  Row row;
  std::size_t count = 0;
  read_rows([&](const RowText& text) {
    if (++count % rows_between_progress == 0) observer.on_progress();
    try {
      row.read(text);
      if (row.is_pattern) patterns_.push_back(compile(row, loose_));
    } catch (const Error& error) {
      observer.on_bad_row(text, error.what());
      const Row* const good = observer.stand_in(text);
      if (!good) return;
      row = *good;
      row.place = text.place;
      if (row.is_pattern) patterns_.push_back(compile(row, loose_));
    }
    add(row);
    if (row.is_pattern) observer.on_progress();
  });
  exact_.index(observer.on_duplicate);
  if (loose_.query) queries_.fill(exact_);
  for (Filters* filters : {&decoded_, &raw_}) {
    filters->any_host.index();
    for (auto& [host, filter] : filters->by_host) filter.index();
  }
}

// A pattern is the last of `patterns_` already.
void Table::add(const Row& row) {
  has_errors_ |= is_error(row.action);
  if (!row.is_pattern) return exact_.add(row);
  if (patterns_.size() > most_patterns)
    throw Error("the table has more than ", most_patterns, " patterns");
  Filters& filters = row.subject == Row::Subject::path ? decoded_ : raw_;
  filters.is_empty = false;
  PatternFilter& filter = row.host.empty() ? filters.any_host : filters.by_host[row.host];
  filter.add(static_cast<std::uint32_t>(patterns_.size() - 1), row.source, row.dialect);
}

std::optional<Answer> Table::find(const Request& request, Effort& effort) const {
  if (!request.path.starts_with('/')) return std::nullopt;
  // The backend would read //admin as /admin, so that spelling must not get past a 403.
  if (const std::optional<std::string> url = has_errors_ ? request.resolved_url() : std::nullopt) {
    Request resolved(request.host, *url);
    resolved.takes_redirects = false;
    std::optional<Answer> answer = find_as_it_is_or_loosely(resolved, effort);
    if (answer && is_error(answer->action)) return answer;
  }
  return find_as_it_is_or_loosely(request, effort);
}

std::optional<Answer> Table::find_as_it_is_or_loosely(const Request& request,
                                                      Effort& effort) const {
  Search strict(*this, request, {}, effort);
  strict.look_for(request);
  if (strict.earliest || !loose_) return std::move(strict.earliest);

  Search loose(*this, request, loose_, effort);
  loose.look_for(request);
  if (loose_.slash && request.path != "/") {
    const std::string url = with_other_slash(request);
    Request other(request.host, url);
    other.takes_redirects = request.takes_redirects;
    loose.look_for(other);
  }
  return std::move(loose.earliest);
}

}  // namespace vmod::dbrw::redirects
