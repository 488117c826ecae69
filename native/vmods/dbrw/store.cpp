#include "store.hpp"

#include <iterator>
#include <utility>

namespace vmod::dbrw {

std::size_t Store::size_of(const Entry& entry) noexcept {
  // The nodes of the list and of the index, its buckets, and the allocator's rounding.
  constexpr std::size_t overhead = sizeof(Entry) + 128;
  const Outcome& outcome = entry.outcome;
  return overhead + (entry.key.size() + outcome.result.size() + outcome.row_name.size()) * 9 / 8;
}

void Store::move_to_front(Entries::iterator entry, bool proven) noexcept {
  bytes_[entry->is_proven] -= size_of(*entry);
  bytes_[proven] += size_of(*entry);
  entries_[proven].splice(entries_[proven].begin(), entries_[entry->is_proven], entry);
  entry->is_proven = proven;
}

void Store::remove(Entries::iterator entry) noexcept {
  bytes_[entry->is_proven] -= size_of(*entry);
  index_.erase(entry->key);
  entries_[entry->is_proven].erase(entry);
}

const Store::Entry* Store::find(std::string_view key) noexcept {
  const auto found = index_.find(key);
  if (found == index_.end()) return nullptr;
  const Entries::iterator entry = found->second;
  entry->was_hit = entry->is_proven;
  if (entry->is_proven) return &*entry;
  move_to_front(entry, true);
  while (bytes_[true] > capacity_ / 5 * 4) {
    const auto oldest = std::prev(entries_[true].end());
    move_to_front(oldest, std::exchange(oldest->was_hit, false));
  }
  return &*entry;
}

void Store::put(std::string_view key, const Outcome& outcome, db::Deadline expires) {
  const auto old = index_.find(key);
  const bool is_known = old != index_.end();
  if (is_known) remove(old->second);

  // Made aside, so that a failed allocation leaves the lists and the index in step.
  Entries fresh{{std::string(key), outcome, expires}};
  const std::size_t size = size_of(fresh.front());
  if (size > capacity_ / 5) return;
  while (bytes_[false] + bytes_[true] + size > capacity_) remove(std::prev(entries_[false].end()));
  index_.emplace(fresh.front().key, fresh.begin());
  entries_[false].splice(entries_[false].begin(), fresh);
  bytes_[false] += size;
  if (is_known) find(key);
}

void Store::clear() noexcept {
  index_.clear();
  for (Entries& entries : entries_) entries.clear();
  bytes_[false] = bytes_[true] = 0;
}

}  // namespace vmod::dbrw
