#pragma once

#include <pthread.h>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <vmodkit/state.hpp>

#include "cipher.hpp"
#include "vault.hpp"

namespace vmod::ece {

// All that may be told of a key.
struct KeyFacts {
  std::string id;
  double added;
  double updated;
};

// The keys of the process, for any thread. It outlives each build of the module: the version goes
// up with any change to its members, to Vault's, or to the entries in keys.cpp.
class Keys {
 public:
  static constexpr vmodkit::Layout layout{"keys", 1};

  enum class Expect { absent, present, either };

  // False, and no change, if the id is not as expected.
  bool store(std::string_view id, std::string_view key, Expect expect, double now);
  bool remove(std::string_view id) noexcept;

  std::optional<KeyFacts> facts(std::string_view id);
  // In the order of their ids.
  std::vector<KeyFacts> list();

  // The key itself never leaves the store.
  std::optional<Cipher> cipher(std::string_view id, const Algorithms& algorithms,
                               Cipher::Direction direction, std::string_view salt);

 private:
  // Writers go first, or a busy cache could never change a key.
  pthread_rwlock_t lock_ = PTHREAD_RWLOCK_WRITER_NONRECURSIVE_INITIALIZER_NP;
  void* tree_ = nullptr;  // of tsearch(), whose nodes point into no module's code
  Vault vault_;
};

}  // namespace vmod::ece
