#include "reports.hpp"

#include <map>

#include <vmodkit/error.hpp>

#include "findings.hpp"

namespace vmod::dbrw::redirects {
namespace {

void add_line(std::string& report, std::initializer_list<std::string_view> fields) {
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

}  // namespace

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
  const Table table = fetched.make_table({});
  std::vector<Attempt> attempts;
  std::map<Place, std::string> rows;
  while (!urls.empty()) {
    const std::string_view url = urls.substr(0, urls.find('\n'));
    urls.remove_prefix(std::min(url.size() + 1, urls.size()));
    attempts.push_back(try_url(table, url));
    if (attempts.back().answer) rows[attempts.back().answer->place];
  }
  fetched.for_each_row([&](const RowText& row) {
    if (const auto found = rows.find(row.place); found != rows.end()) found->second = row.summary();
  });

  std::string report;
  for (const auto& [answer, error] : attempts) {
    if (!answer) {
      add_line(report, {"", "", "", "", error});
      continue;
    }
    const Action::Kind kind = answer->action.kind;
    add_line(report, {kind == Action::Kind::exempt ? "" : std::to_string(answer->action.status),
                      kind == Action::Kind::refuse ? "-" : answer->location,
                      std::to_string(answer->place), rows[answer->place], ""});
  }
  return report;
}

}  // namespace vmod::dbrw::redirects
