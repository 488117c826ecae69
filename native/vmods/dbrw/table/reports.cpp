#include "reports.hpp"

#include <array>
#include <map>

#include <vmodkit/error.hpp>

#include "csv_records.hpp"
#include "findings.hpp"
#include "probes.hpp"

namespace vmod::dbrw::redirects {
namespace {

void add_line(std::string& report, const std::vector<std::string_view>& fields) {
  for (const std::string_view field : fields) {
    for (const char c : field) {
      if (is_one_of(c, "\\\t\n")) report += '\\';
      // A string of VCL cannot hold a zero byte.
      report += c == '\t' ? 't' : c == '\n' ? 'n' : c == '\0' ? ' ' : c;
    }
    report += '\t';
  }
  report.back() = '\n';
}

struct Attempt {
  std::optional<Answer> answer;
  std::string error;
  std::string_view url = {};
};

Attempt try_url(const Table& table, std::string_view text) {
  // As a client does, it leaves the fragment out.
  std::string path(text.substr(0, text.find('#')));
  std::string_view host;
  if (!text.starts_with('/')) {
    const Url url = Url::split(text);
    host = url.authority.value_or("");
    path = url.path;
    if (url.query) path.append(1, '?').append(*url.query);
  }
  try {
    return {table.find(Request(host, path)), {}};
  } catch (const vmodkit::Error& error) {
    return {std::nullopt, error.what()};
  }
}

// The bad rows whose sources can be read, as a table that answers with their places.
class BadRows {
 public:
  struct Entry {
    Place place;
    std::string host, source, flags, summary, cause;
  };

  void add(const RowText& row, const char* cause) {
    const std::string flags = lower(row.flags);
    const auto has = [&](std::string_view flag) { return flags.find(flag) != npos; };
    const bool is_pattern =
        row.source.starts_with('^') || has("regex") || has("perl") || has("posix");
    entries_[row.place] = {row.place,
                           std::string(row.host),
                           std::string(row.source),
                           std::string(is_pattern ? "regex," : "") + (has("nc") ? "NC" : ""),
                           row.summary(),
                           cause};
  }

  const Entry* find(std::string_view url) {
    const auto read_rows = [this](const OnRow& on_row) {
      for (const auto& [place, entry] : entries_)
        on_row({place, entry.host, entry.source, "-", entry.flags, {}});
    };
    if (!table_) table_.emplace(read_rows, 0, Table::Observer{});
    const std::optional<Answer> answer = try_url(*table_, url).answer;
    return answer ? &entries_.at(answer->place) : nullptr;
  }

 private:
  std::map<Place, Entry> entries_;
  std::optional<Table> table_;
};

}  // namespace

std::string report_ignored_columns(const Fetched& fetched) {
  std::string report;
  if (const std::optional<IgnoredColumns> ignored = fetched.ignored_columns())
    add_line(report, {std::to_string(ignored->line), ignored->names});
  return report;
}

std::string report_cells(const Fetched& fetched, std::string_view separator) {
  std::string report;
  for (CsvRecords records(fetched.file().data, separator.empty() ? ',' : separator[0]);
       records.next();) {
    report.append(std::to_string(records.line())) += '\t';
    add_line(report, records.cells());
  }
  return report;
}

std::string report_probes(const Fetched& fetched) {
  constexpr std::size_t most_of_one_row = 3;
  const std::shared_ptr<const Table> table = fetched.make_table({});
  std::string report;
  const auto add = [&](const std::vector<Probe>& probes) {
    // The first is the plainest, and the last has a query or another letter case.
    for (std::size_t at = 0; at < probes.size(); ++at) {
      if (at < most_of_one_row || at + 1 == probes.size())
        add_line(report, {probes[at].host, probes[at].url});
    }
  };
  table->exact_rows().for_each([&](const ExactRow& row) { add(probes_of(row)); });
  for (const PatternRow& rule : table->pattern_rows()) add(probes_of(rule));
  return report;
}

std::string report_rows(const Fetched& fetched) {
  std::map<Place, std::string> problems;
  fetched.make_table(
      {.on_bad_row = [&](const RowText& row, const char* cause) { problems[row.place] = cause; }});
  std::string report;
  fetched.for_each_row([&](const RowText& row) {
    const auto problem = problems.find(row.place);
    add_line(report, {std::to_string(row.place), row.host, row.source, row.target, row.flags,
                      problem == problems.end() ? "" : problem->second});
  });
  return report;
}

std::string report_findings(const Fetched& fetched, const char* unit) {
  std::string report;
  for (const Finding& finding : findings_of(fetched, unit))
    add_line(report, {finding.kind, std::to_string(finding.place), finding.row, finding.message});
  return report;
}

std::string report_answers(const Fetched& fetched, std::string_view urls) {
  BadRows bad_rows;
  const std::shared_ptr<const Table> table = fetched.make_table(
      {.on_bad_row = [&](const RowText& row, const char* cause) { bad_rows.add(row, cause); }});
  std::vector<Attempt> attempts;
  std::map<Place, std::string> rows;
  while (!urls.empty()) {
    const std::string_view url = urls.substr(0, urls.find('\n'));
    urls.remove_prefix(std::min(url.size() + 1, urls.size()));
    attempts.emplace_back(try_url(*table, url)).url = url;
    if (attempts.back().answer) rows[attempts.back().answer->place];
  }
  fetched.for_each_row([&](const RowText& row) {
    if (const auto found = rows.find(row.place); found != rows.end()) found->second = row.summary();
  });

  std::string report;
  for (const auto& [answer, error, url] : attempts) {
    std::array<std::string, 8> fields;
    if (answer) {
      const Action::Kind kind = answer->action.kind;
      fields = {kind == Action::Kind::exempt ? "" : std::to_string(answer->action.status),
                kind == Action::Kind::refuse ? "-" : answer->location,
                std::to_string(answer->place), rows[answer->place]};
    }
    fields[4] = error;
    const BadRows::Entry* const bad = bad_rows.find(url);
    if (bad && (!answer || bad->place < answer->place)) {
      fields[5] = std::to_string(bad->place);
      fields[6] = bad->summary;
      fields[7] = bad->cause;
    }
    add_line(report, {fields.begin(), fields.end()});
  }
  return report;
}

}  // namespace vmod::dbrw::redirects
