#pragma once

#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "table.hpp"

namespace vmod::dbrw::redirects {

// The last good form of each row that a typo has made bad. One load fills it, with the help of that
// of the load before. For one thread.
class KeptRows {
 public:
  // For each bad row of the load. Returns the row that stands in for it, if that is known already.
  const Row* note(const RowText& bad, const KeptRows& before);
  // Looks for the earlier forms of the rows that have newly gone bad. True if it has found any, so
  // that the table must be made again. `old` is null for a first load.
  bool search(const Table* old, const Table& fresh);

 private:
  struct NewlyBad {
    std::size_t hash;
    Place place;
    // The host and the source, read as an exact row and as a pattern.
    std::string exact_key, pattern_key;
    std::string target;
    // The typo may be in the source, so that only the place or the target shows the earlier form.
    bool has_unsure_source;
  };

  // By the hash of a bad row's cells.
  std::unordered_map<std::size_t, std::shared_ptr<const Row>> rows_;
  std::vector<NewlyBad> newly_bad_;
};

}  // namespace vmod::dbrw::redirects
