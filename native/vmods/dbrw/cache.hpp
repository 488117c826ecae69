#pragma once

#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>

#include "params/settings.hpp"
#include "store.hpp"

namespace vmod::dbrw {

struct CacheConfig {
  explicit CacheConfig(params::Settings& settings);

  db::Clock::duration ttl;
  db::Clock::duration grace;
  std::size_t size;
};

// Remembers outcomes, misses too, and lets one request ask for all who want the same key. For any
// thread.
class Cache {
 public:
  enum class Source { database, cache, stale };
  struct Answer {
    Outcome outcome;
    Source source;
    // What went wrong, if it is stale.
    std::string cause = {};
  };

  explicit Cache(const CacheConfig& config);

  // Throws what `ask` throws, unless an expired outcome is still within its grace.
  Answer get(std::string_view key, const std::function<Outcome()>& ask);
  void flush();

 private:
  struct Flight;
  struct Shard {
    explicit Shard(std::size_t capacity) : store(capacity) {}

    std::mutex mutex;
    Store store;
    std::map<std::string, std::shared_ptr<Flight>, std::less<>> flights;
  };
  using Lock = std::unique_lock<std::mutex>;

  Outcome lead(Shard& shard, Lock& lock, std::string_view key, const std::function<Outcome()>& ask);
  static Outcome follow(std::shared_ptr<Flight> flight, Lock& lock, bool has_stale);

  const CacheConfig config_;
  std::deque<Shard> shards_;
};

}  // namespace vmod::dbrw
