#pragma once

#include <pthread.h>

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <vmodkit/state.hpp>

#include "cipher.hpp"
#include "key_tree.hpp"
#include "vault.hpp"

namespace vmod::ece {

// All that may be told of a key.
struct KeyFacts {
  std::string id;
  double added;
  double updated;
};

// A key on its way into the store. It points into the caller's memory.
struct NewKey {
  std::string_view id;
  std::string_view key;
};

// The keys in effect. It outlives each build of the module: the version goes up with any change to
// its members, to Vault's, to KeyTree's or to KeyEntry's.
struct KeyStore {
  static constexpr vmodkit::Layout layout{"keys", 1};

  // Writers go first, or a busy cache could never change a key.
  pthread_rwlock_t lock = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
  KeyTree tree;
  Vault vault;
};

// What one VCL has done to the keys while it was loading. It is from malloc.
struct Draft {
  Draft* next;
  vmodkit::Load load;
  KeyTree changes;  // An entry without a key deletes its id.
};

// Process state, under the store's lock. The version also goes up with any change to Draft.
struct Drafts {
  static constexpr vmodkit::Layout layout{"key drafts", 1};

  Draft* first = nullptr;
};

// The keys of the process, as one caller sees them. Any thread may make one.
//
// A VCL that is still loading changes only its draft, and no other VCL sees that. Nothing announces
// the end of a load, so each use of the keys first applies the drafts of loads that have succeeded.
class Keys {
 public:
  Keys(KeyStore& store, Drafts& drafts, vmodkit::Load load) noexcept
      : store_(store), drafts_(drafts), load_(load) {}

  // For a Context or a FilterContext.
  template <class Context>
  static Keys of(Context& ctx) {
    return {ctx.template process<KeyStore>(), ctx.template process<Drafts>(), ctx.load()};
  }

  enum class Expect { absent, present, either };

  // False, and no change, if the id is not as expected.
  bool store(std::string_view id, std::string_view key, Expect expect, double now);
  bool remove(std::string_view id);
  // Does all of this under one lock. A key that stays the same keeps the time of its last update.
  void replace(std::span<const NewKey> stored, std::span<const std::string> removed, double now);

  std::optional<KeyFacts> facts(std::string_view id) const;
  // The keys in effect, in the order of their ids.
  std::vector<KeyFacts> list() const;
  // The ids that have this key in effect.
  std::vector<std::string> ids_with(std::string_view key) const;

  // The key itself never leaves the store.
  std::optional<Cipher> cipher(std::string_view id, const Algorithms& algorithms,
                               Cipher::Direction direction, std::string_view salt) const;

  // For the discard event. It applies this VCL's draft, or drops it if the load has failed.
  void close_draft();

 private:
  using Held = std::unique_ptr<pthread_rwlock_t, int (*)(pthread_rwlock_t*)>;

  // Both apply the drafts that are due.
  Held lock_to_read() const;
  Held lock_to_write() const;

  // These need the lock.
  Draft* own_draft() const noexcept;
  Draft* due_draft() const noexcept;
  const KeyEntry* find(std::string_view id) const noexcept;

  // These need the lock for writing.
  void put(NewKey key, double added, double updated);
  void take_out(std::string_view id);
  KeyTree& tree_to_change();
  void apply(Draft& draft) const;
  void drop(Draft& draft) const noexcept;
  void wipe(KeyEntry& entry) const noexcept;
  void erase(KeyTree& tree, KeyEntry& entry) const noexcept;

  KeyStore& store_;
  Drafts& drafts_;
  const vmodkit::Load load_;
};

}  // namespace vmod::ece
