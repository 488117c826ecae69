#include "keys.hpp"

#include <cstdlib>
#include <new>
#include <utility>

namespace vmod::ece {
namespace {

KeyFacts facts_of(const KeyEntry& entry) {
  return {std::string(entry.name()), entry.added, entry.updated};
}

bool holds(const KeyEntry& entry, std::string_view key) noexcept {
  return std::string_view(entry.key, entry.key_size) == key;
}

}  // namespace

bool Keys::store(std::string_view id, std::string_view key, Expect expect, double now) {
  const Held held = lock_to_write();
  const KeyEntry* const seen = find(id);
  if (expect == (seen ? Expect::absent : Expect::present)) return false;
  put({id, key}, seen ? seen->added : now, now);
  return true;
}

bool Keys::remove(std::string_view id) {
  const Held held = lock_to_write();
  if (!find(id)) return false;
  take_out(id);
  return true;
}

void Keys::replace(std::span<const NewKey> stored, std::span<const std::string> removed,
                   double now) {
  const Held held = lock_to_write();
  for (const std::string& id : removed) {
    if (find(id)) take_out(id);
  }
  for (const NewKey& key : stored) {
    const KeyEntry* const seen = find(key.id);
    put(key, seen ? seen->added : now, seen && holds(*seen, key.key) ? seen->updated : now);
  }
}

std::optional<KeyFacts> Keys::facts(std::string_view id) const {
  const Held held = lock_to_read();
  const KeyEntry* const entry = find(id);
  return entry ? std::optional(facts_of(*entry)) : std::nullopt;
}

std::vector<KeyFacts> Keys::list() const {
  const Held held = lock_to_read();
  std::vector<KeyFacts> all;
  for (const KeyEntry* entry : store_.tree.all()) all.push_back(facts_of(*entry));
  return all;
}

std::vector<std::string> Keys::ids_with(std::string_view key) const {
  const Held held = lock_to_read();
  std::vector<std::string> ids;
  for (const KeyEntry* entry : store_.tree.all()) {
    if (holds(*entry, key)) ids.emplace_back(entry->name());
  }
  return ids;
}

std::optional<Cipher> Keys::cipher(std::string_view id, const Algorithms& algorithms,
                                   Cipher::Direction direction, std::string_view salt) const {
  const Held held = lock_to_read();
  const KeyEntry* const entry = find(id);
  if (!entry) return std::nullopt;
  return Cipher(algorithms, direction, {entry->key, entry->key_size}, salt);
}

void Keys::close_draft() {
  pthread_rwlock_wrlock(&store_.lock);
  const Held held(&store_.lock, pthread_rwlock_unlock);
  Draft* const draft = own_draft();
  if (!draft) return;
  // Even without memory it must go, since its Load ends now.
  try {
    if (load_.has_succeeded()) apply(*draft);
  } catch (...) {
    drop(*draft);
    throw;
  }
  drop(*draft);
}

Keys::Held Keys::lock_to_read() const {
  pthread_rwlock_rdlock(&store_.lock);
  Held held(&store_.lock, pthread_rwlock_unlock);
  if (!due_draft()) return held;
  held.reset();
  return lock_to_write();
}

Keys::Held Keys::lock_to_write() const {
  pthread_rwlock_wrlock(&store_.lock);
  Held held(&store_.lock, pthread_rwlock_unlock);
  while (Draft* const draft = due_draft()) {
    apply(*draft);
    drop(*draft);
  }
  return held;
}

Draft* Keys::own_draft() const noexcept {
  Draft* draft = drafts_.first;
  while (draft && draft->load != load_) draft = draft->next;
  return draft;
}

Draft* Keys::due_draft() const noexcept {
  Draft* draft = drafts_.first;
  while (draft && !draft->load.has_succeeded()) draft = draft->next;
  return draft;
}

const KeyEntry* Keys::find(std::string_view id) const noexcept {
  const Draft* const draft = own_draft();
  const KeyEntry* const change = draft ? draft->changes.find(id) : nullptr;
  if (!change) return store_.tree.find(id);
  return change->key ? change : nullptr;
}

void Keys::put(NewKey key, double added, double updated) {
  char* const copy = store_.vault.allocate(key.key.size());
  try {
    KeyEntry& entry = tree_to_change().find_or_add(key.id);
    wipe(entry);
    entry.key = copy;
    entry.key_size = key.key.copy(copy, key.key.size());
    entry.added = added;
    entry.updated = updated;
  } catch (...) {
    store_.vault.release(copy, key.key.size());
    throw;
  }
}

void Keys::take_out(std::string_view id) {
  if (load_.has_succeeded()) {
    erase(store_.tree, *store_.tree.find(id));
  } else {
    wipe(tree_to_change().find_or_add(id));
  }
}

KeyTree& Keys::tree_to_change() {
  if (load_.has_succeeded()) return store_.tree;
  if (Draft* const draft = own_draft()) return draft->changes;
  void* const memory = std::malloc(sizeof(Draft));
  if (!memory) throw std::bad_alloc();
  drafts_.first = new (memory) Draft{drafts_.first, load_, {}};
  return drafts_.first->changes;
}

// If memory runs out, the rest of the draft is still due, so nobody sees only a part of it.
void Keys::apply(Draft& draft) const {
  while (KeyEntry* const change = draft.changes.any()) {
    KeyEntry& entry = store_.tree.find_or_add(change->name());
    std::swap(entry.key, change->key);
    std::swap(entry.key_size, change->key_size);
    entry.added = change->added;
    entry.updated = change->updated;
    if (!entry.key) store_.tree.erase(entry);
    erase(draft.changes, *change);
  }
}

void Keys::drop(Draft& draft) const noexcept {
  while (KeyEntry* const change = draft.changes.any()) erase(draft.changes, *change);
  Draft** link = &drafts_.first;
  while (*link != &draft) link = &(*link)->next;
  *link = draft.next;
  std::free(&draft);
}

void Keys::wipe(KeyEntry& entry) const noexcept {
  if (entry.key) store_.vault.release(std::exchange(entry.key, nullptr), entry.key_size);
}

void Keys::erase(KeyTree& tree, KeyEntry& entry) const noexcept {
  wipe(entry);
  tree.erase(entry);
}

}  // namespace vmod::ece
