// Other builds read these types. Raise the version in registry.hpp with any change to them.
#pragma once

#include <pthread.h>

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <string_view>

namespace store {

// From malloc. The key follows it, and then the value.
struct Entry {
  Entry* next;  // in its bucket
  std::uint64_t hash;
  double expires;
  std::size_t rank;  // its index in the heap
  std::uint32_t key_size;
  std::uint32_t value_size;

  char* bytes() noexcept { return reinterpret_cast<char*>(this + 1); }
  std::string_view key() noexcept { return {bytes(), key_size}; }
  std::string_view value() noexcept { return {bytes() + key_size, value_size}; }
};

// pthread's mutex has the same layout in every build, whatever its C++ library.
class Mutex {
 public:
  void lock() noexcept { pthread_mutex_lock(&mutex_); }
  void unlock() noexcept { pthread_mutex_unlock(&mutex_); }

 private:
  pthread_mutex_t mutex_ = PTHREAD_MUTEX_INITIALIZER;
};

// The entries under one lock, in a hash table by key and in a binary heap by expiry.
//
// There are always as many buckets as entries: a new entry splits one bucket, and an entry that
// goes joins two (linear hashing). The slots lie in segments that never move. So no call has to
// rehash or copy the whole table.
class alignas(64) Shard {
 public:
  Shard() = default;
  Shard(const Shard&) = delete;
  Shard& operator=(const Shard&) = delete;
  ~Shard();

  // Needs no lock.
  bool has_expired_entry(double now) const noexcept {
    return first_expiry_.load(std::memory_order_relaxed) <= now;
  }

  // The other functions need this lock.
  Mutex mutex;

  Entry* find(std::uint64_t hash, std::string_view key) noexcept;
  // The entry that expires first. There must be one.
  Entry& first() noexcept { return *slot(0).ranked; }

  // Allocates what the next insert() needs. Throws std::bad_alloc.
  void prepare_insert();
  // The shard owns the entry from now on.
  void insert(Entry& entry) noexcept;
  // The caller owns the entry from now on.
  void extract(Entry& entry) noexcept;
  void set_expiry(Entry& entry, double expires) noexcept;

 private:
  struct Slot {
    Entry* bucket;
    Entry* ranked;
  };

  static constexpr double never = std::numeric_limits<double>::infinity();

  Slot& slot(std::size_t index) noexcept;
  Entry*& bucket_of(std::uint64_t hash) noexcept;
  void link(Entry& entry) noexcept;
  void relink(Entry* chain) noexcept;
  void place(Entry& entry, std::size_t rank) noexcept;
  void settle(Entry& entry, std::size_t rank) noexcept;

  std::size_t count_ = 0;
  // Each is from malloc, and twice as large as the one before.
  Slot* segments_[40] = {};
  std::atomic<double> first_expiry_{never};
};

}  // namespace store
