#pragma once

#include <cstddef>
#include <list>
#include <string>
#include <string_view>
#include <unordered_map>
#include <utility>

namespace db {

// Keeps the most recently used values by name. It has no lock of its own.
template <class Value>
class Lru {
 public:
  explicit Lru(std::size_t capacity) noexcept : capacity_(capacity) {}

  Value* find(std::string_view key) {
    const auto found = index_.find(key);
    if (found == index_.end()) return nullptr;
    entries_.splice(entries_.begin(), entries_, found->second);
    return &found->second->second;
  }

  // Keeps the value that is already there, if there is one.
  Value& insert(std::string_view key, Value value) {
    if (Value* present = find(key)) return *present;
    if (is_full()) take_oldest();
    // Made aside, so that a failed allocation leaves the list and the index in step.
    Entries fresh;
    fresh.emplace_back(key, std::move(value));
    index_.emplace(fresh.front().first, fresh.begin());
    entries_.splice(entries_.begin(), fresh);
    return entries_.front().second;
  }

  // Pairs of a name and a value.
  auto begin() const noexcept { return entries_.begin(); }
  auto end() const noexcept { return entries_.end(); }

  bool is_full() const noexcept { return entries_.size() == capacity_; }

  // Each of these removes an entry that exists, and returns its value.
  Value take_oldest() { return take(entries_.back().first); }
  Value take(std::string_view key) {
    const auto entry = index_.extract(key).mapped();
    Value value = std::move(entry->second);
    entries_.erase(entry);
    return value;
  }

  void clear() noexcept {
    index_.clear();
    entries_.clear();
  }

 private:
  using Entries = std::list<std::pair<std::string, Value>>;

  const std::size_t capacity_;
  Entries entries_;
  std::unordered_map<std::string_view, typename Entries::iterator> index_;
};

}  // namespace db
