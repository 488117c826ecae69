#include "pattern_filter.hpp"

#include <array>
#include <bit>
#include <limits>
#include <numeric>
#include <unordered_map>

#include "../ascii.hpp"

namespace vmod::dbrw::redirects {
namespace {

using Piece = std::uint32_t;
using Uses = std::unordered_map<Piece, std::size_t>;

// A text that is too short for a full piece is one shorter piece.
std::vector<Piece> pieces_of(std::string_view text) {
  std::vector<Piece> pieces;
  Piece piece = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    piece = piece << 8 | static_cast<unsigned char>(text[at]);
    if (at + 1 >= std::min(sizeof piece, text.size())) pieces.push_back(piece);
  }
  return pieces;
}

int size_of(Piece piece) noexcept { return (static_cast<int>(std::bit_width(piece)) + 7) / 8; }

// One bit for each pair of neighbouring bytes. A text has all the bits of each of its parts.
std::uint64_t signature_of(std::string_view text) noexcept {
  std::uint64_t signature = 0;
  for (std::size_t at = 1; at < text.size(); ++at) {
    const auto pair = static_cast<std::uint32_t>((text[at - 1] | 0x20) * 256 + (text[at] | 0x20));
    signature |= std::uint64_t{1} << (pair * 0x9e3779b1u >> 26);
  }
  return signature;
}

constexpr std::size_t longest_start = 64;

// At each index, the hash of that many bytes of the text, in lower case.
std::array<std::uint32_t, longest_start + 1> hashes_of_starts(std::string_view text) noexcept {
  std::array<std::uint32_t, longest_start + 1> hashes{};
  for (std::size_t at = 0; at < std::min(text.size(), longest_start); ++at)
    hashes[at + 1] = (hashes[at] ^ static_cast<unsigned char>(lower(text[at]))) * 0x01000193 + 1;
  return hashes;
}

// The pieces that a pattern is filed under, and how often a path is likely to have one of them.
struct Choice {
  // Each with the signature of its text.
  std::vector<std::pair<Piece, std::uint64_t>> pieces;
  std::size_t cost = 0;
};

Choice rarest_pieces(const Clue& clue, const Uses& uses) {
  const auto cost_of = [&](Piece piece) { return uses.at(piece) << 4 * (4 - size_of(piece)); };
  Choice choice;
  for (const std::string& text : clue) {
    const Piece rarest = std::ranges::min(pieces_of(text), {}, cost_of);
    choice.pieces.emplace_back(rarest, signature_of(text));
    choice.cost += cost_of(rarest);
  }
  return choice;
}

}  // namespace

void PatternFilter::add(std::uint32_t number, std::string_view pattern, Dialect dialect) {
  numbers_.push_back(number);
  const std::optional<Outline> outline = outline_of(pattern, dialect);
  clues_.push_back(outline ? clues_of(*outline) : std::vector<Clue>());
  // Each path has a slash.
  std::erase(clues_.back(), Clue{"/"});
  const std::string start = outline ? start_of(*outline).substr(0, longest_start) : "";
  fixed_starts_.push_back(
      {hashes_of_starts(start)[start.size()], static_cast<std::uint32_t>(start.size())});
}

void PatternFilter::index() {
  Uses uses;
  for (const std::vector<Clue>& clues : clues_) {
    for (const Clue& clue : clues) {
      for (const std::string& text : clue) {
        for (const Piece piece : pieces_of(text)) ++uses[piece];
      }
    }
  }
  for (std::uint32_t pattern = 0; pattern < clues_.size(); ++pattern) {
    Choice best{{}, std::numeric_limits<std::size_t>::max()};
    for (const Clue& clue : clues_[pattern]) {
      if (Choice choice = rarest_pieces(clue, uses); choice.cost < best.cost)
        best = std::move(choice);
    }
    if (best.pieces.empty()) always_.push_back(numbers_[pattern]);
    for (const auto& [piece, signature] : best.pieces) {
      const Start start = fixed_starts_[pattern];
      entries_.push_back({piece, pattern, signature, start.hash, start.size});
      const Piece mask = ~Piece{0} >> 8 * (4 - size_of(piece));
      if (std::ranges::find(masks_, mask) == masks_.end()) masks_.push_back(mask);
    }
  }

  fixed_starts_ = {};

  const int bits = static_cast<int>(std::bit_width(entries_.size())) + 4;
  shift_ = 32 - std::min(bits, 24);
  std::ranges::sort(entries_, {}, [this](const Entry& entry) { return bucket_of(entry.piece); });
  starts_.resize((std::size_t{1} << (32 - shift_)) + 1);
  is_used_.resize(starts_.size());
  for (const Entry& entry : entries_) {
    ++starts_[bucket_of(entry.piece) + 1];
    is_used_[bucket_of(entry.piece)] = true;
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
}

std::vector<std::uint32_t> PatternFilter::candidates(std::string_view path, Effort& effort) const {
  // A client can repeat a piece, so the pieces are first collected, and each is used once.
  std::vector<Piece> found;
  Piece window = 0;
  for (const char c : path) {
    window = window << 8 | static_cast<unsigned char>(lower(c));
    for (const Piece mask : masks_) {
      const Piece piece = window & mask;
      const std::size_t bucket = bucket_of(piece);
      if (!is_used_[bucket]) continue;
      const auto end = entries_.begin() + starts_[bucket + 1];
      if (std::ranges::find(entries_.begin() + starts_[bucket], end, piece, &Entry::piece) != end)
        found.push_back(piece);
    }
  }
  std::vector<std::uint32_t> patterns = always_;
  if (found.empty()) return patterns;

  std::ranges::sort(found);
  found.erase(std::unique(found.begin(), found.end()), found.end());
  const std::uint64_t absent = ~signature_of(path);
  std::string lowered;
  std::optional<decltype(hashes_of_starts(path))> hashes;
  for (const Piece piece : found) {
    const std::size_t bucket = bucket_of(piece);
    for (std::size_t at = starts_[bucket]; at < starts_[bucket + 1]; ++at) {
      const Entry& entry = entries_[at];
      if (entry.piece != piece || entry.signature & absent) continue;
      if (!hashes) hashes = hashes_of_starts(path);
      if ((*hashes)[entry.start_size] != entry.start_hash) continue;
      if (lowered.empty()) lowered = lower(path);
      if (has_clues(entry.pattern, lowered, effort)) patterns.push_back(numbers_[entry.pattern]);
    }
  }
  std::ranges::sort(patterns);
  patterns.erase(std::unique(patterns.begin(), patterns.end()), patterns.end());
  return patterns;
}

bool PatternFilter::has_clues(std::uint32_t pattern, std::string_view path, Effort& effort) const {
  const auto is_in_path = [&](const std::string& text) {
    const std::size_t at = path.find(text);
    effort.read(path.substr(0, at));
    return at != path.npos;
  };
  return std::ranges::all_of(
      clues_[pattern], [&](const Clue& clue) { return std::ranges::any_of(clue, is_in_path); });
}

}  // namespace vmod::dbrw::redirects
