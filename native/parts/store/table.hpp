// The logic of a store, without VCL. Modules use store.hpp.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include <vmodkit/values.hpp>

#include "hash.hpp"
#include "shard.hpp"

namespace store {

// For a key, and also for a value. It bounds the time for which a call holds a lock.
inline constexpr std::size_t most_bytes = 64 * 1024;

inline constexpr vmodkit::Duration forever{std::numeric_limits<double>::infinity()};

struct Item {
  std::string value;
  vmodkit::Time expires;
};

struct Sum {
  vmodkit::Int value;
  vmodkit::Time expires;
};

enum class Outcome { stored, differs, full };

// `keys` and `bytes` include expired keys that have not been freed yet.
struct Usage {
  std::uint64_t keys;
  std::uint64_t bytes;
  // Writes that found the store full.
  std::uint64_t refused;
};

// What a write needs to know besides its key and its value.
struct Terms {
  vmodkit::Duration ttl;
  vmodkit::Time now;
  // It comes with each write, so that each VCL can have its own and a load changes nothing.
  std::uint64_t capacity;
};

// The bytes that a key and its value count for.
std::size_t cost_of(std::size_t key_size, std::size_t value_size) noexcept;

// Any thread may call it. It outlives the build that made it, so it has no pointer into code.
// Other builds read it: raise the version in registry.hpp with any change to its members, to the
// hash or to cost_of().
class Table {
 public:
  explicit Table(const Secret& secret) noexcept : secret_(secret) {}

  // See Store for these.
  std::optional<Item> get(std::string_view key, vmodkit::Time now);
  bool set(std::string_view key, std::string_view value, const Terms& terms);
  bool remove(std::string_view key, vmodkit::Time now);
  std::optional<Sum> add(std::string_view key, vmodkit::Int amount, const Terms& terms);
  Outcome compare_and_set(std::string_view key, std::optional<std::string_view> expected,
                          std::string_view value, const Terms& terms);
  Usage usage() const noexcept;

 private:
  static constexpr int shard_bits = 6;
  static constexpr std::size_t shard_count = std::size_t{1} << shard_bits;

  struct Key {
    std::string_view bytes;
    std::uint64_t hash;
    Shard& shard;
  };

  struct Change {
    std::string_view value;
    double expires;
  };

  Key locate(std::string_view key);
  template <class Decide>
  Outcome write(std::string_view key, const Terms& terms, Decide decide);
  bool make_room(const Key& key, std::size_t growth, const Terms& terms, int& steps) noexcept;
  bool reserve(std::size_t bytes, std::uint64_t capacity) noexcept;

  // These need the shard's lock.
  Entry* find_live(const Key& key, double now) noexcept;
  std::size_t put(const Key& key, Entry* old, const Change& change, std::uint64_t capacity);
  void drop(Shard& shard, Entry& entry) noexcept;

  const Secret secret_;
  Shard shards_[shard_count];
  std::atomic<std::uint64_t> keys_{0};
  std::atomic<std::uint64_t> bytes_{0};
  std::atomic<std::uint64_t> refused_{0};
};

}  // namespace store
