#include "findings.hpp"

#include <map>
#include <set>
#include <tuple>

#include <vmodkit/error.hpp>

#include "mistakes.hpp"
#include "probes.hpp"

namespace vmod::dbrw::redirects {
namespace {

// No browser follows as many.
constexpr std::size_t most_hops = 50;
constexpr std::size_t longest_url = 32 * 1024, most_hops_shown = 5;

// A pattern without fixed text is tried for each URL, so such rows would make the work quadratic.
// These are numbers of tries. Each row adds its share to those of the check, and gets one URL if
// any are left. It gets further URLs while it has had few.
constexpr std::size_t tries_of_check = 3'000'000, tries_of_pattern = 5000,
                      tries_of_exact_row = 1000;
constexpr std::size_t few_tries = 3000;

std::optional<Answer> counted_find(const Table& table, const Request& request, std::size_t& tries) {
  Effort effort;
  std::optional<Answer> answer = table.find(request, effort);
  tries += effort.tries;
  return answer;
}

// What a client sees that follows each redirect.
struct Journey {
  // A pattern that removes one slash at a time is no chain.
  bool is_chain() const { return std::set(places.begin(), places.end()).size() > 1; }

  std::vector<Probe> urls;
  // The row that answered each URL.
  std::vector<Place> places;
  bool is_loop = false;
};

Journey follow(const Table& table, const Probe& start, std::optional<Answer> answer,
               std::size_t& tries) {
  Journey journey{{start}, {}};
  for (; answer; answer = counted_find(table, journey.urls.back().request(), tries)) {
    if (answer->action.kind == Action::Kind::exempt) break;
    journey.places.push_back(answer->place);
    if (answer->action.status / 100 != 3 || answer->action.kind == Action::Kind::refuse) break;

    const Url url = Url::split(answer->location);
    if (!url.scheme.empty() && !url.has_web_scheme()) break;
    Probe next{url.authority ? plain_host(*url.authority) : journey.urls.back().host,
               std::string(url.path)};
    if (url.query) next.url.append(1, '?').append(*url.query);
    journey.is_loop = journey.places.size() > most_hops || next.url.size() > longest_url ||
                      std::ranges::any_of(journey.urls, [&](const Probe& seen) {
                        return seen.url == next.url && seen.host == next.host;
                      });
    journey.urls.push_back(std::move(next));
    if (journey.is_loop) break;
  }
  return journey;
}

// Whether each alternative asks for a path that begins with something else than a slash.
bool lacks_first_slash(const PatternRow& rule) {
  const std::optional<Outline> outline = outline_of(rule.row.source, rule.row.dialect);
  return outline && std::ranges::all_of(*outline, [](const std::vector<Atom>& atoms) {
           return atoms.size() > 1 && atoms[0].kind == Atom::Kind::start && atoms[0].least > 0 &&
                  atoms[1].kind == Atom::Kind::literal && atoms[1].least > 0 &&
                  atoms[1].bytes != "/";
         });
}

// Lives for one call of findings_of().
class Checker {
 public:
  explicit Checker(const char* unit) : unit_(unit) {}

  std::vector<Finding> check(const Fetched& fetched) {
    const std::shared_ptr<const Table> made = fetched.make_table({
        .on_bad_row = [this](const RowText& row,
                             const char* cause) { add("bad", row.place, cause); },
        .on_duplicate = [this](const ExactRow& row,
                               Place earlier) { add_duplicate(row.place, earlier); },
    });
    const Table& table = *made;
    table.exact_rows().for_each([&](const ExactRow& row) {
      if (findings_.contains(row.place)) return;
      try_row(table, row.place, probes_of(row), tries_of_exact_row,
              [&](const Request& request) { return answer_of(row, request).has_value(); });
    });
    for (const PatternRow& rule : table.pattern_rows()) check_pattern(table, rule);

    if (unchecked_ > 0) {
      add("unchecked", first_unchecked_,
          "too many patterns have no fixed text, so " + std::to_string(unchecked_) +
              " rows from here on were not tried for loops, chains and earlier rows");
    }

    std::vector<Finding> sorted;
    if (const std::optional<IgnoredColumns> ignored = fetched.ignored_columns()) {
      sorted.push_back({"ignored", ignored->line, ignored->names,
                        "to use a column, name it host, source, target, status or flags"});
    }
    fetched.for_each_row([&](const RowText& row) {
      const auto found = findings_.find(row.place);
      if (found != findings_.end()) {
        sorted.push_back(std::move(found->second));
        sorted.back().row = row.summary();
        if (sorted.back().kind == std::string_view("bad")) return;
      }
      for (std::string& message : likely_mistakes_of(row))
        sorted.push_back({"suspect", row.place, row.summary(), std::move(message)});
    });
    return sorted;
  }

 private:
  void add(const char* kind, Place place, std::string message) {
    findings_.insert({place, {kind, place, {}, std::move(message)}});
  }

  std::string name_of(Place place) const { return unit_ + ' ' + std::to_string(place); }

  void add_duplicate(Place place, Place earlier) {
    add("duplicate", place, name_of(earlier) + " has the same source, and comes first");
  }

  void check_pattern(const Table& table, const PatternRow& rule) {
    const Row& row = rule.row;
    const std::vector<Probe> probes = probes_of(rule);
    const auto answers = [&](const Request& request) {
      Effort effort;
      return answer_of(rule, request, effort).has_value();
    };
    const auto [first, is_new] =
        patterns_.insert({{row.host, row.source, row.flags.ignore_case, row.subject}, row.place});
    if (lacks_first_slash(rule)) {
      add(unreachable, row.place, "each path begins with /, so the pattern must begin with ^/");
    } else if (!probes.empty()) {
      try_row(table, row.place, probes, tries_of_pattern, answers);
    }
    const auto found = findings_.find(row.place);
    const bool is_hidden = found != findings_.end() && found->second.kind == unreachable;
    if (!is_new && (is_hidden || probes.empty())) {
      findings_.erase(row.place);
      add_duplicate(row.place, first->second);
    }
  }

  // `answers` says whether the row would answer a request, if it were the only row.
  void try_row(const Table& table, Place place, const std::vector<Probe>& probes, std::size_t share,
               const std::function<bool(const Request&)>& answers) {
    std::optional<Journey> worst;
    Place earlier = 0;
    allowed_ += share;
    const std::size_t before = tries_;
    try {
      for (const Probe& probe : probes) {
        if (worst && tries_ - before > std::min(share, few_tries)) break;
        if (!worst && tries_ > allowed_) return note_unchecked(place);
        const Request request = probe.request();
        if (!answers(request)) continue;
        const std::optional<Answer> answer = counted_find(table, request, tries_);
        if (const Place winner = answer.value().place; winner != place) {
          if (!earlier) earlier = winner;
          continue;
        }
        Journey journey = follow(table, probe, answer, tries_);
        if (!worst || journey.is_loop || (!worst->is_chain() && journey.is_chain()))
          worst = std::move(journey);
        if (worst->is_loop) break;
      }
    } catch (const vmodkit::Error& error) {
      return add("bad", place, std::string("a URL for this row is an error: ") + error.what());
    }

    if (worst) return report(place, *worst);
    add(unreachable, place,
        earlier
            ? name_of(earlier) + " comes first, and matches each URL that was tried for this row"
            : "it would send a URL to itself");
  }

  void note_unchecked(Place place) {
    if (unchecked_++ == 0) first_unchecked_ = place;
  }

  void report(Place place, const Journey& journey) {
    if (!journey.is_chain() && !journey.is_loop) return;
    // The rows of one loop give one finding.
    const std::set<Place> rows(journey.places.begin(), journey.places.end());
    if (journey.is_loop && !loops_.insert(rows).second) return;

    std::string route;
    for (std::size_t hop = 0; hop < std::min(journey.urls.size(), most_hops_shown); ++hop) {
      const Probe& probe = journey.urls[hop];
      route.append(hop ? " -> " : "").append(probe.host).append(probe.url, 0, 200);
      if (hop < journey.places.size()) route += " (" + name_of(journey.places[hop]) + ")";
    }
    if (journey.urls.size() > most_hops_shown) route += " -> ...";
    add(journey.is_loop ? "loop" : "chain", place, route);
  }

  static constexpr const char* unreachable = "unreachable";

  const std::string unit_;
  std::map<Place, Finding> findings_;
  std::map<std::tuple<std::string, std::string, bool, Row::Subject>, Place> patterns_;
  std::set<std::set<Place>> loops_;
  std::size_t tries_ = 0, allowed_ = tries_of_check, unchecked_ = 0;
  Place first_unchecked_ = 0;
};

}  // namespace

std::vector<Finding> findings_of(const Fetched& fetched, const char* unit) {
  return Checker(unit).check(fetched);
}

}  // namespace vmod::dbrw::redirects
