#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "../matches.hpp"
#include "outline.hpp"

namespace vmod::dbrw::redirects {

// Finds the few patterns, among thousands, that a path could match. Each pattern is filed under the
// rarest piece of text that all its matches have. RE2::Set would do the same job, but it takes a
// lock for each search, and knows nothing of PCRE2's patterns.
//
// One thread fills it, and after index() any thread may read it.
class PatternFilter {
 public:
  // The numbers are the caller's, and must rise.
  void add(std::uint32_t number, std::string_view pattern, Dialect dialect);
  void index();

  // Their numbers, in rising order. Throws MatchLimit.
  std::vector<std::uint32_t> candidates(std::string_view path, Effort& effort) const;

 private:
  // Up to four bytes of text.
  using Piece = std::uint32_t;
  struct Entry {
    Piece piece;
    std::uint32_t pattern;
    // Of the text that the piece is from. It rules out most entries without reading their clues.
    std::uint64_t signature;
    // Of the pattern's fixed start. A long path has all signatures, but only one start.
    std::uint32_t start_hash, start_size;
  };
  struct Start {
    std::uint32_t hash, size;
  };

  std::size_t bucket_of(Piece piece) const noexcept { return piece * 0x9e3779b1u >> shift_; }
  bool has_clues(std::uint32_t pattern, std::string_view lowered_path, Effort& effort) const;

  // By Entry::pattern.
  std::vector<std::vector<Clue>> clues_;
  std::vector<std::uint32_t> numbers_;
  // The same, until index().
  std::vector<Start> fixed_starts_;
  // The numbers of the patterns without a clue.
  std::vector<std::uint32_t> always_;
  // Sorted by bucket. The entries of a bucket are from starts_[bucket] to starts_[bucket + 1].
  std::vector<Entry> entries_;
  std::vector<std::uint32_t> starts_;
  // Which buckets have entries. It is small enough to stay in the processor's cache.
  std::vector<bool> is_used_;
  int shift_ = 0;
  // For each size that some piece has, the mask that keeps as many bytes.
  std::vector<Piece> masks_;
};

}  // namespace vmod::dbrw::redirects
