#include "table.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <memory>
#include <mutex>
#include <new>

#include <vmodkit/error.hpp>

namespace store {
namespace {

using vmodkit::Error;
using vmodkit::Int;
using vmodkit::Time;

constexpr auto relaxed = std::memory_order_relaxed;

// An Entry, up to four slots, and the allocator's own header.
constexpr std::size_t overhead = 128;
// Every value has room for any number, so a full store never stops a key that is already counting.
constexpr std::size_t number_size = sizeof "-9223372036854775808" - 1;
// More than the one key that a write can add, so expired keys do not pile up.
constexpr int drops_per_write = 2;
// Bounds the search for room. It is enough to replace the smallest keys with the largest one.
constexpr int most_steps = 1024;
static_assert(most_steps * (overhead + number_size) > overhead + 2 * most_bytes);

struct Free {
  void operator()(Entry* entry) const noexcept { std::free(entry); }
};

void require_size(const char* what, std::string_view bytes) {
  if (bytes.size() <= most_bytes) return;
  throw Error("a ", what, " in a store can have at most ", most_bytes, " bytes, but this one has ",
              bytes.size());
}

void require_time(Time now) {
  if (!std::isfinite(now.seconds)) throw Error("a store needs a time that is a finite number");
}

double expiry_of(const Terms& terms) {
  require_time(terms.now);
  if (!(terms.ttl.seconds > 0)) throw Error("the time to live in a store must be more than 0s");
  // A time to live that is lost in rounding must not give a key that has expired already.
  const double soonest = std::nextafter(terms.now.seconds, forever.seconds);
  return std::max((terms.now + terms.ttl).seconds, soonest);
}

// The messages do not show the key or the value, which may be secret.
Int sum_of(std::string_view text, Int amount) {
  Int number = 0;
  const char* const end = text.data() + text.size();
  const auto parsed = std::from_chars(text.data(), end, number);
  if (parsed.ec != std::errc() || parsed.ptr != end) {
    throw Error("cannot add to a value in a store that is not a whole number of 64 bits");
  }
  if (__builtin_add_overflow(number, amount, &number)) {
    throw Error("adding ", amount, " to a value in a store would overflow 64 bits");
  }
  return number;
}

std::size_t cost_of(const Entry& entry) noexcept {
  return store::cost_of(entry.key_size, entry.value_size);
}

void write_value(Entry& entry, std::string_view value) noexcept {
  std::copy(value.begin(), value.end(), entry.bytes() + entry.key_size);
  entry.value_size = static_cast<std::uint32_t>(value.size());
}

}  // namespace

std::size_t cost_of(std::size_t key_size, std::size_t value_size) noexcept {
  return overhead + key_size + std::max(value_size, number_size);
}

// The high bits choose the shard, and the low bits the bucket.
Table::Key Table::locate(std::string_view key) {
  require_size("key", key);
  const std::uint64_t hash = keyed_hash(secret_, key);
  return {key, hash, shards_[hash >> (64 - shard_bits)]};
}

Entry* Table::find_live(const Key& key, double now) noexcept {
  Entry* const entry = key.shard.find(key.hash, key.bytes);
  if (!entry || now < entry->expires) return entry;
  drop(key.shard, *entry);
  return nullptr;
}

void Table::drop(Shard& shard, Entry& entry) noexcept {
  shard.extract(entry);
  keys_.fetch_sub(1, relaxed);
  bytes_.fetch_sub(cost_of(entry), relaxed);
  std::free(&entry);
}

bool Table::reserve(std::size_t bytes, std::uint64_t capacity) noexcept {
  std::uint64_t used = bytes_.load(relaxed);
  while (used + bytes <= capacity) {
    if (bytes_.compare_exchange_weak(used, used + bytes, relaxed)) return true;
  }
  return false;
}

// Returns 0 if the change is made, or else the bytes for which there is no room.
std::size_t Table::put(const Key& key, Entry* old, const Change& change, std::uint64_t capacity) {
  const std::size_t old_cost = old ? cost_of(*old) : 0;
  const std::size_t cost = cost_of(key.bytes.size(), change.value.size());
  if (old && cost == old_cost) {
    write_value(*old, change.value);
    key.shard.set_expiry(*old, change.expires);
    return 0;
  }

  // All that can throw comes before the first change.
  key.shard.prepare_insert();
  std::unique_ptr<Entry, Free> entry(
      static_cast<Entry*>(std::malloc(sizeof(Entry) + cost - overhead)));
  if (!entry) throw std::bad_alloc();
  if (cost > old_cost && !reserve(cost - old_cost, capacity)) return cost - old_cost;
  if (cost < old_cost) bytes_.fetch_sub(old_cost - cost, relaxed);

  *entry = {nullptr, key.hash, change.expires, 0, static_cast<std::uint32_t>(key.bytes.size()), 0};
  std::copy(key.bytes.begin(), key.bytes.end(), entry->bytes());
  write_value(*entry, change.value);
  key.shard.insert(*entry.release());
  if (old) {
    key.shard.extract(*old);
    std::free(old);
  } else {
    keys_.fetch_add(1, relaxed);
  }
  return 0;
}

// Frees expired keys in any shard, under one lock at a time. Each key takes one of the steps.
bool Table::make_room(const Key& key, std::size_t growth, const Terms& terms, int& steps) noexcept {
  const auto has_room = [&] { return bytes_.load(relaxed) + growth <= terms.capacity; };
  const std::size_t start = &key.shard - shards_;
  for (std::size_t i = 0; i < shard_count; ++i) {
    Shard& shard = shards_[(start + i) % shard_count];
    if (!shard.has_expired_entry(terms.now.seconds)) continue;
    const std::lock_guard lock(shard.mutex);
    while (shard.has_expired_entry(terms.now.seconds)) {
      if (has_room()) return true;
      if (--steps < 0) return false;
      drop(shard, shard.first());
    }
  }
  return has_room();
}

// `decide` gets the live entry or null, and returns the change or none. It runs under the lock,
// and runs again if room had to be made, because another thread may have written in between.
template <class Decide>
Outcome Table::write(std::string_view bytes, const Terms& terms, Decide decide) {
  const Key key = locate(bytes);
  const double now = terms.now.seconds;
  for (int steps = most_steps; steps >= 0; --steps) {
    std::unique_lock lock(key.shard.mutex);
    for (int i = 0; i < drops_per_write && key.shard.has_expired_entry(now); ++i) {
      drop(key.shard, key.shard.first());
    }
    Entry* const old = find_live(key, now);
    const std::optional<Change> change = decide(old);
    if (!change) return Outcome::differs;
    const std::size_t growth = put(key, old, *change, terms.capacity);
    if (growth == 0) return Outcome::stored;
    lock.unlock();
    if (!make_room(key, growth, terms, steps)) break;
  }
  refused_.fetch_add(1, relaxed);
  return Outcome::full;
}

std::optional<Item> Table::get(std::string_view bytes, Time now) {
  require_time(now);
  const Key key = locate(bytes);
  const std::lock_guard lock(key.shard.mutex);
  Entry* const entry = key.shard.find(key.hash, key.bytes);
  if (!entry || entry->expires <= now.seconds) return std::nullopt;
  return Item{std::string(entry->value()), {entry->expires}};
}

bool Table::set(std::string_view key, std::string_view value, const Terms& terms) {
  require_size("value", value);
  const Change change{value, expiry_of(terms)};
  return write(key, terms, [&](Entry*) { return change; }) == Outcome::stored;
}

bool Table::remove(std::string_view bytes, Time now) {
  require_time(now);
  const Key key = locate(bytes);
  const std::lock_guard lock(key.shard.mutex);
  Entry* const entry = find_live(key, now.seconds);
  if (!entry) return false;
  drop(key.shard, *entry);
  return true;
}

std::optional<Sum> Table::add(std::string_view key, Int amount, const Terms& terms) {
  const double expires = expiry_of(terms);
  Sum sum{};
  char digits[number_size];
  const Outcome outcome = write(key, terms, [&](Entry* old) {
    sum = old ? Sum{sum_of(old->value(), amount), {old->expires}} : Sum{amount, {expires}};
    const char* const end = std::to_chars(digits, digits + sizeof digits, sum.value).ptr;
    return Change{std::string_view(digits, end - digits), sum.expires.seconds};
  });
  if (outcome == Outcome::full) return std::nullopt;
  return sum;
}

Outcome Table::compare_and_set(std::string_view key, std::optional<std::string_view> expected,
                               std::string_view value, const Terms& terms) {
  require_size("value", value);
  const Change change{value, expiry_of(terms)};
  return write(key, terms, [&](Entry* old) -> std::optional<Change> {
    const bool is_expected = old ? expected == old->value() : !expected;
    if (!is_expected) return std::nullopt;
    return change;
  });
}

Usage Table::usage() const noexcept {
  return {keys_.load(relaxed), bytes_.load(relaxed), refused_.load(relaxed)};
}

}  // namespace store
