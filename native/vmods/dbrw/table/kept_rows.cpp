#include "kept_rows.hpp"

#include <unordered_set>
#include <utility>

#include <vmodkit/error.hpp>

namespace vmod::dbrw::redirects {
namespace {

std::size_t hash_of_cells(const RowText& text) noexcept {
  std::size_t hash = 0;
  for (const std::string_view cell :
       {text.host, text.source, text.target, text.flags, text.problem})
    hash = hash * 1'000'003 + std::hash<std::string_view>()(cell);
  return hash;
}

// For an exact row, it is ExactRow::key.
std::string source_key_of(const Row& row) {
  return (row.is_pattern ? "\n" : "") + row.source + '\n' + row.host +
         (row.query ? '\n' + *row.query : "");
}

// Empty if the source cannot be read in that way.
std::string source_key_of(const RowText& text, std::string_view flags) {
  Row row;
  try {
    row.read({text.place, text.host, text.source, "-", flags, {}});
  } catch (const vmodkit::Error&) {
    return {};
  }
  return source_key_of(row);
}

}  // namespace

const Row* KeptRows::note(const RowText& bad, const KeptRows& before) {
  const std::size_t hash = hash_of_cells(bad);
  const auto [entry, is_new] = rows_.try_emplace(hash);
  if (!is_new) return entry->second.get();
  if (const auto known = before.rows_.find(hash); known != before.rows_.end())
    return (entry->second = known->second).get();

  std::string exact_key = source_key_of(bad, "");
  // A lost separator leaves the source with more text, and the row without a target.
  const bool is_unsure = exact_key.empty() || !bad.problem.empty() ||
                         bad.source.find_first_of(" ;(") != npos || bad.source.find("//") != npos ||
                         bad.flags.find("regex") != npos;
  newly_bad_.push_back({hash, bad.place, std::move(exact_key), source_key_of(bad, "regex"),
                        std::string(bad.target), is_unsure});
  return nullptr;
}

bool KeptRows::search(const Table* old, const Table& fresh) {
  const std::vector<NewlyBad> all = std::exchange(newly_bad_, {});
  if (all.empty() || !old) return false;
  std::unordered_multimap<std::string_view, const NewlyBad*> by_key, by_target;
  std::unordered_map<Place, const NewlyBad*> by_place;
  for (const NewlyBad& bad : all) {
    by_key.insert({{bad.exact_key, &bad}, {bad.pattern_key, &bad}});
    if (bad.has_unsure_source) by_place[bad.place] = &bad;
    if (bad.has_unsure_source && bad.target.size() > 1) by_target.emplace(bad.target, &bad);
  }
  std::unordered_set<std::string> fresh_patterns;
  for (const PatternRow& rule : fresh.pattern_rows())
    fresh_patterns.insert(source_key_of(rule.row));

  bool has_found = false;
  // Each bad row takes one earlier form, and the surer kinds of evidence come first.
  const auto keep = [&](auto& index, const auto& key, const auto& make_row) {
    for (auto entry = index.find(key); entry != index.end(); entry = index.find(key)) {
      std::shared_ptr<const Row>& kept = rows_[entry->second->hash];
      index.erase(entry);
      if (kept) continue;
      kept = std::make_shared<const Row>(make_row());
      return has_found = true;
    }
    return false;
  };
  std::vector<Row> gone;
  const auto consider = [&](std::string_view key, bool is_gone, const auto& make_row) {
    if (!keep(by_key, key, make_row) && is_gone) gone.push_back(make_row());
  };
  const bool needs_gone = !by_place.empty();
  old->exact_rows().for_each([&](const ExactRow& row) {
    // A query that the flag noquery has made is not in the bad row's key.
    const bool is_bare = row.query() == "" && !by_key.contains(row.key);
    consider(row.key.substr(0, row.key.size() - is_bare),
             needs_gone && !fresh.exact_rows().has_key(row.key), [&] { return row.as_row(); });
  });
  for (const PatternRow& rule : old->pattern_rows()) {
    const std::string key = source_key_of(rule.row);
    consider(key, needs_gone && !fresh_patterns.contains(key), [&] { return rule.row; });
  }
  std::erase_if(gone, [&](const Row& row) {
    return keep(by_target, std::string_view(row.target), [&] { return row; });
  });
  for (const Row& row : gone) keep(by_place, row.place, [&] { return row; });
  return has_found;
}

}  // namespace vmod::dbrw::redirects
