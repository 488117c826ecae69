#include "probes.hpp"

#include <vmodkit/error.hpp>

namespace vmod::dbrw::redirects {
namespace {

constexpr unsigned examples_tried = 32;

std::string encoded_path(std::string_view path) {
  std::string url;
  append_encoded(url, path, "?#");
  return url;
}

}  // namespace

std::vector<Probe> probes_of(const ExactRow& row) {
  Probe own{std::string(row.host()), encoded_path(row.path())};
  if (const auto query = row.query()) append_encoded(own.url += '?', *query, "#");
  std::vector<Probe> probes{own};
  if (!row.query()) probes.push_back({own.host, own.url + "?any=query"});
  if (row.ignores_case) {
    for (char& c : own.url) c = is_letter(c) ? static_cast<char>(c ^ 0x20) : c;
    probes.push_back(own);
  }
  return probes;
}

std::vector<Probe> probes_of(const PatternRow& rule) {
  const std::optional<Outline> outline = outline_of(rule.row.source, rule.row.dialect);
  std::vector<Probe> probes;
  for (unsigned tried = 0; outline && tried < examples_tried; ++tried) {
    Probe probe{rule.row.host, {}};
    const Row::Subject subject = rule.row.subject;
    append_encoded(probe.url, example_of(*outline, tried),
                   subject == Row::Subject::url ? "#" : "?#");
    if (std::ranges::find(probes, probe.url, &Probe::url) != probes.end()) continue;
    try {
      Effort effort;
      const std::string text = subject == Row::Subject::path ? probe.request().path : probe.url;
      if (rule.pattern.match(text, effort)) probes.push_back(probe);
    } catch (const MatchLimit&) {
      break;
    }
  }
  // A short URL makes the clearest message.
  std::ranges::stable_sort(probes, {}, [](const Probe& probe) { return probe.url.size(); });
  const std::size_t count = probes.size();
  for (std::size_t at = 0; at < count && rule.row.subject != Row::Subject::url; ++at)
    probes.push_back({probes[at].host, probes[at].url + "?any=query"});
  return probes;
}

}  // namespace vmod::dbrw::redirects
