#include "cache.hpp"

#include <algorithm>
#include <condition_variable>
#include <optional>

#include "db/failure.hpp"

namespace vmod::dbrw {
namespace {

using namespace std::chrono_literals;
using db::Clock;

// A query that runs longer than this may be hanging. A request then stops waiting for it if the
// request has an expired entry, or if many requests are waiting.
constexpr Clock::duration slow_query_time = 250ms;
constexpr std::size_t many_followers = 256;

}  // namespace

// One query under way. Its shard's lock guards it.
struct Cache::Flight {
  const db::Deadline began = Clock::now();
  std::condition_variable landed;
  std::size_t followers = 0;
  std::optional<Outcome> outcome;
  std::optional<vmodkit::Error> error;
};

CacheConfig::CacheConfig(params::Settings& settings)
    : ttl(db::from_seconds(settings.seconds_or_zero("cache_ttl", 0))),
      grace(db::from_seconds(settings.seconds_or_zero("cache_grace", 3600))),
      size(settings.bytes("cache_size", 64 << 20)) {}

Cache::Cache(const CacheConfig& config) : config_(config) {
  const std::size_t count = std::clamp<std::size_t>(config.size >> 20, 1, 32);
  while (shards_.size() < count) shards_.emplace_back(config.size / count);
}

Cache::Answer Cache::get(std::string_view key, const std::function<Outcome()>& ask) {
  // The index of a shard uses the low bits.
  Shard& shard = shards_[(std::hash<std::string_view>()(key) >> 20) % shards_.size()];
  const db::Deadline now = Clock::now();
  Lock lock(shard.mutex);
  std::optional<Outcome> stale;
  if (const Store::Entry* entry = shard.store.find(key)) {
    if (now < entry->expires) return {entry->outcome, Source::cache};
    if (now < entry->expires + config_.grace) stale = entry->outcome;
  }
  try {
    const auto flight = shard.flights.find(key);
    if (flight == shard.flights.end()) return {lead(shard, lock, key, ask), Source::database};
    return {follow(flight->second, lock, stale.has_value()), Source::cache};
  } catch (const vmodkit::Error& error) {
    if (!stale) throw;
    return {std::move(*stale), Source::stale, error.what()};
  }
}

Outcome Cache::lead(Shard& shard, Lock& lock, std::string_view key,
                    const std::function<Outcome()>& ask) {
  const auto flight = std::make_shared<Flight>();
  shard.flights.emplace(key, flight);
  lock.unlock();
  std::optional<Outcome> outcome;
  std::optional<vmodkit::Error> error;
  try {
    outcome = ask();
  } catch (const std::exception& thrown) {
    error.emplace(thrown.what());
  }

  lock.lock();
  flight->outcome = std::move(outcome);
  flight->error = error;
  flight->landed.notify_all();
  // After a flush, the answer may be from before the change that the flush was for.
  if (const auto own = shard.flights.find(key);
      own != shard.flights.end() && own->second == flight) {
    shard.flights.erase(own);
    if (!error) shard.store.put(key, *flight->outcome, Clock::now() + config_.ttl);
  }
  if (error) throw *error;
  return *flight->outcome;
}

// The leader's query has a deadline, so no wait here needs one.
Outcome Cache::follow(std::shared_ptr<Flight> flight, Lock& lock, bool has_stale) {
  const auto has_landed = [&] { return flight->outcome || flight->error; };
  if (!has_stale && ++flight->followers <= many_followers) {
    flight->landed.wait(lock, has_landed);
  } else if (!flight->landed.wait_until(lock, flight->began + slow_query_time, has_landed)) {
    throw db::Timeout("another request's query for the same key is still under way");
  }
  if (flight->error) throw *flight->error;
  return *flight->outcome;
}

void Cache::flush() {
  for (Shard& shard : shards_) {
    const Lock lock(shard.mutex);
    shard.store.clear();
    shard.flights.clear();
  }
}

}  // namespace vmod::dbrw
