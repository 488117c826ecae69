#include "shard.hpp"

#include <bit>
#include <cstdlib>
#include <new>
#include <utility>

namespace store {
namespace {

constexpr int first_segment_bits = 3;
constexpr std::size_t first_segment_size = std::size_t{1} << first_segment_bits;

struct Position {
  std::size_t segment;
  std::size_t offset;
};

Position position_of(std::size_t index) noexcept {
  const std::size_t shifted = index + first_segment_size;
  const std::size_t segment = std::bit_width(shifted) - first_segment_bits - 1;
  return {segment, shifted - (first_segment_size << segment)};
}

// The bucket that holds the keys of bucket `index` while the table is too small to have that one.
std::size_t parent_bucket(std::size_t index) noexcept { return index - std::bit_floor(index); }

}  // namespace

Shard::~Shard() {
  for (std::size_t index = 0; index < count_; ++index) std::free(slot(index).ranked);
  for (Slot* segment : segments_) std::free(segment);
}

Shard::Slot& Shard::slot(std::size_t index) noexcept {
  const auto [segment, offset] = position_of(index);
  return segments_[segment][offset];
}

Entry*& Shard::bucket_of(std::uint64_t hash) noexcept {
  const std::size_t index = hash & (std::bit_ceil(count_) - 1);
  return slot(index < count_ ? index : parent_bucket(index)).bucket;
}

Entry* Shard::find(std::uint64_t hash, std::string_view key) noexcept {
  if (count_ == 0) return nullptr;
  Entry* entry = bucket_of(hash);
  while (entry && (entry->hash != hash || entry->key() != key)) entry = entry->next;
  return entry;
}

void Shard::link(Entry& entry) noexcept {
  entry.next = std::exchange(bucket_of(entry.hash), &entry);
}

void Shard::relink(Entry* chain) noexcept {
  while (chain) link(*std::exchange(chain, chain->next));
}

void Shard::prepare_insert() {
  const std::size_t segment = position_of(count_).segment;
  if (segments_[segment]) return;
  segments_[segment] =
      static_cast<Slot*>(std::malloc((first_segment_size << segment) * sizeof(Slot)));
  if (!segments_[segment]) throw std::bad_alloc();
}

void Shard::insert(Entry& entry) noexcept {
  const std::size_t last = count_++;
  slot(last).bucket = nullptr;
  relink(std::exchange(slot(parent_bucket(last)).bucket, nullptr));
  link(entry);
  settle(entry, last);
}

void Shard::extract(Entry& entry) noexcept {
  Entry** pointer = &bucket_of(entry.hash);
  while (*pointer != &entry) pointer = &(*pointer)->next;
  *pointer = entry.next;

  const Slot last = slot(--count_);
  relink(last.bucket);
  if (last.ranked != &entry) settle(*last.ranked, entry.rank);
  if (count_ == 0) first_expiry_.store(never, std::memory_order_relaxed);

  // One empty segment stays, so that a key that comes and goes does not allocate it each time.
  const auto [segment, offset] = position_of(count_);
  if (offset == 0) std::free(std::exchange(segments_[segment + 1], nullptr));
}

void Shard::set_expiry(Entry& entry, double expires) noexcept {
  if (entry.expires == expires) return;
  entry.expires = expires;
  settle(entry, entry.rank);
}

void Shard::place(Entry& entry, std::size_t rank) noexcept {
  slot(rank).ranked = &entry;
  entry.rank = rank;
  if (rank == 0) first_expiry_.store(entry.expires, std::memory_order_relaxed);
}

// Puts the entry into the heap, where `rank` is free, and moves it up or down to its place.
void Shard::settle(Entry& entry, std::size_t rank) noexcept {
  while (rank > 0) {
    const std::size_t parent = (rank - 1) / 2;
    if (slot(parent).ranked->expires <= entry.expires) break;
    place(*slot(parent).ranked, rank);
    rank = parent;
  }
  for (std::size_t child = 2 * rank + 1; child < count_; child = 2 * rank + 1) {
    const bool has_sibling = child + 1 < count_;
    if (has_sibling && slot(child + 1).ranked->expires < slot(child).ranked->expires) ++child;
    if (entry.expires <= slot(child).ranked->expires) break;
    place(*slot(child).ranked, rank);
    rank = child;
  }
  place(entry, rank);
}

}  // namespace store
