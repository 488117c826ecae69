#pragma once

#include <cstdint>
#include <cstring>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "../ascii.hpp"
#include "row.hpp"
#include "url.hpp"

namespace vmod::dbrw::redirects {

// A row without a pattern. It points into its ExactRows.
struct ExactRow {
  std::string_view path() const noexcept;
  std::string_view host() const noexcept;
  std::optional<std::string_view> query() const noexcept;
  Row as_row() const;

  Place place;
  Action action;
  bool ignores_case;
  bool may_repeat_request;
  // The path, the host and perhaps the query, with a line feed between them.
  std::string_view key;
  std::string_view target;
};

// Rows that lie one after another in one block, and a hash table of their offsets. A row costs its
// text and about 30 bytes. One thread fills it, and after index() any thread may read it.
class ExactRows {
 public:
  using OnDuplicate = std::function<void(const ExactRow& row, Place earlier)>;

  void reserve(std::size_t bytes) { block_.reserve(bytes); }
  void add(const Row& row);
  // Leaves out each row that an earlier row with the same source always comes before.
  void index(const OnDuplicate& on_duplicate);

  std::size_t size() const noexcept { return count_; }

  // Calls visit(const ExactRow&) for each row, in order.
  template <class Visit>
  void for_each(Visit visit) const {
    for (std::size_t offset = 0; offset < block_.size(); offset = end_of(offset)) visit(at(offset));
  }

  // Calls visit(const ExactRow&) for each row whose source is this request, in any order.
  template <class Visit>
  void for_each_match(const Request& request, bool any_case, Visit visit) const {
    std::string key;
    const std::string query = has_queries_ ? plain_query(request.query) : "";
    key.reserve(request.path.size() + request.host.size() + query.size() + 2);
    for (const bool with_host : {false, true}) {
      if (with_host ? !has_hosts_ || request.host.empty() : !has_any_host_) continue;
      key.assign(request.path).append(1, '\n');
      if (with_host) key += request.host;
      for_each_with_key(key, any_case, visit);
      if (has_queries_) for_each_with_key(key.append(1, '\n').append(query), any_case, visit);
    }
  }

  bool has_key(std::string_view key) const {
    bool is_found = false;
    const auto note = [&](const ExactRow&) { is_found = true; };
    for_each_with_key(key, false, note);
    return is_found;
  }

  // Letter case does not change it, so one search also finds the rows that ignore case.
  static std::uint64_t hash_of(std::string_view key) noexcept;

 private:
  // The key and the target follow it.
  struct Head {
    Place place;
    Action action;
    std::uint16_t key_size, target_size;
    bool ignores_case, may_repeat_request;
  };
  struct Slot {
    // Part of the hash, so that few rows are read in vain. It is 0 in a free slot.
    std::uint32_t tag;
    // In units of alignof(Head).
    std::uint32_t offset;
  };

  static std::uint32_t tag_of(std::uint64_t hash) noexcept {
    return static_cast<std::uint32_t>(hash) | 1;
  }
  std::size_t first_slot(std::uint64_t hash) const noexcept {
    return (hash >> 32) * slots_.size() >> 32;
  }
  std::size_t next_slot(std::size_t slot) const noexcept {
    return slot + 1 == slots_.size() ? 0 : slot + 1;
  }

  ExactRow at(std::size_t offset) const noexcept;
  std::size_t end_of(std::size_t offset) const noexcept;
  void insert(std::size_t offset, std::uint64_t hash, const OnDuplicate& on_duplicate);

  template <class Visit>
  void for_each_with_key(std::string_view key, bool any_case, Visit& visit) const {
    const std::uint64_t hash = hash_of(key);
    for (std::size_t slot = first_slot(hash); slots_[slot].tag; slot = next_slot(slot)) {
      if (slots_[slot].tag != tag_of(hash)) continue;
      const std::size_t offset = slots_[slot].offset * alignof(Head);
      // A row is rarely in the processor's cache, and its target is usually in the next line.
      __builtin_prefetch(block_.data() + offset + sizeof(Head) + key.size());
      const ExactRow row = at(offset);
      if (row.ignores_case || any_case ? is_same_word(row.key, key) : row.key == key) visit(row);
    }
  }

  std::string block_;
  std::vector<Slot> slots_;
  std::size_t count_ = 0;
  bool has_any_host_ = false, has_hosts_ = false, has_queries_ = false;
};

}  // namespace vmod::dbrw::redirects
