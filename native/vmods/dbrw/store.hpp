#pragma once

#include <cstddef>
#include <list>
#include <string>
#include <string_view>
#include <unordered_map>

#include "db/deadline.hpp"
#include "rows.hpp"

namespace vmod::dbrw {

// Outcomes by key, within a number of bytes. It has no lock of its own.
//
// An entry is on probation until it is asked for a second time, and room is made among those on
// probation. So keys that come only once never push out one that is in use.
class Store {
 public:
  struct Entry {
    std::string key;
    Outcome outcome;
    db::Deadline expires;
    bool is_proven = false;
    // Spares a proven entry once. Moving it at each hit would touch three others.
    bool was_hit = false;
  };

  explicit Store(std::size_t capacity) noexcept : capacity_(capacity) {}

  // It lasts until the next change.
  const Entry* find(std::string_view key) noexcept;
  // An entry that would take more than a fifth of the room is not kept.
  void put(std::string_view key, const Outcome& outcome, db::Deadline expires);
  void clear() noexcept;

 private:
  using Entries = std::list<Entry>;

  static std::size_t size_of(const Entry& entry) noexcept;
  void move_to_front(Entries::iterator entry, bool proven) noexcept;
  void remove(Entries::iterator entry) noexcept;

  const std::size_t capacity_;
  // Each of these by `is_proven`, and the lists with the most recent first.
  Entries entries_[2];
  std::size_t bytes_[2] = {};
  std::unordered_map<std::string_view, Entries::iterator> index_;
};

}  // namespace vmod::dbrw
