#include "keys.hpp"

#include <search.h>

#include <cstdlib>
#include <exception>
#include <memory>
#include <new>

namespace vmod::ece {
namespace {

// From malloc, with the bytes of the id right behind it.
struct Entry {
  const char* id;
  std::size_t id_size;
  char* key = nullptr;
  std::size_t key_size = 0;
  double added = 0;
  double updated = 0;

  std::string_view name() const noexcept { return {id, id_size}; }
  KeyFacts facts() const { return {std::string(name()), added, updated}; }
};

using Held = std::unique_ptr<pthread_rwlock_t, int (*)(pthread_rwlock_t*)>;

Held hold(pthread_rwlock_t& lock, int (*acquire)(pthread_rwlock_t*)) noexcept {
  acquire(&lock);
  return {&lock, pthread_rwlock_unlock};
}

int compare(const void* a, const void* b) noexcept {
  return static_cast<const Entry*>(a)->name().compare(static_cast<const Entry*>(b)->name());
}

Entry* find(void* const& tree, std::string_view id) noexcept {
  const Entry wanted{id.data(), id.size()};
  void* const node = tfind(&wanted, &tree, compare);
  return node ? *static_cast<Entry**>(node) : nullptr;
}

// Null without memory.
Entry* insert(void*& tree, std::string_view id, double now) noexcept {
  void* const memory = std::malloc(sizeof(Entry) + id.size());
  if (!memory) return nullptr;
  char* const name = static_cast<char*>(memory) + sizeof(Entry);
  Entry* const entry = new (memory) Entry{name, id.copy(name, id.size())};
  entry->added = now;
  if (tsearch(entry, &tree, compare)) return entry;
  std::free(memory);
  return nullptr;
}

struct Listing {
  std::vector<KeyFacts> all;
  std::exception_ptr error;
};

void add_to_listing(const void* node, VISIT visit, void* closure) noexcept {
  Listing& listing = *static_cast<Listing*>(closure);
  try {
    if (visit == postorder || visit == leaf)
      listing.all.push_back((*static_cast<Entry* const*>(node))->facts());
  } catch (...) {
    listing.error = std::current_exception();
  }
}

}  // namespace

bool Keys::store(std::string_view id, std::string_view key, Expect expect, double now) {
  const Held held = hold(lock_, pthread_rwlock_wrlock);
  Entry* entry = find(tree_, id);
  if (expect == (entry ? Expect::absent : Expect::present)) return false;
  char* const copy = vault_.allocate(key.size());
  if (entry) {
    vault_.release(entry->key, entry->key_size);
  } else if (!(entry = insert(tree_, id, now))) {
    vault_.release(copy, key.size());
    throw std::bad_alloc();
  }
  entry->key = copy;
  entry->key_size = key.copy(copy, key.size());
  entry->updated = now;
  return true;
}

bool Keys::remove(std::string_view id) noexcept {
  const Held held = hold(lock_, pthread_rwlock_wrlock);
  Entry* const entry = find(tree_, id);
  if (!entry) return false;
  tdelete(entry, &tree_, compare);
  vault_.release(entry->key, entry->key_size);
  std::free(entry);
  return true;
}

std::optional<KeyFacts> Keys::facts(std::string_view id) {
  const Held held = hold(lock_, pthread_rwlock_rdlock);
  const Entry* const entry = find(tree_, id);
  return entry ? std::optional(entry->facts()) : std::nullopt;
}

std::vector<KeyFacts> Keys::list() {
  const Held held = hold(lock_, pthread_rwlock_rdlock);
  Listing listing;
  twalk_r(tree_, add_to_listing, &listing);
  if (listing.error) std::rethrow_exception(listing.error);
  return std::move(listing.all);
}

std::optional<Cipher> Keys::cipher(std::string_view id, const Algorithms& algorithms,
                                   Cipher::Direction direction, std::string_view salt) {
  const Held held = hold(lock_, pthread_rwlock_rdlock);
  const Entry* const entry = find(tree_, id);
  if (!entry) return std::nullopt;
  return Cipher(algorithms, direction, {entry->key, entry->key_size}, salt);
}

}  // namespace vmod::ece
