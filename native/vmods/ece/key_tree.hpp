// Keys by their id. It is part of process state, and has no lock of its own.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

namespace vmod::ece {

// From malloc, with the bytes of the id right behind it. The key is in the Vault.
struct KeyEntry {
  const char* id;
  std::size_t id_size;
  char* key = nullptr;
  std::size_t key_size = 0;
  double added = 0;
  double updated = 0;

  std::string_view name() const noexcept { return {id, id_size}; }
};

class KeyTree {
 public:
  KeyEntry* find(std::string_view id) const noexcept;
  // Null if the tree is empty.
  KeyEntry* any() const noexcept;
  // In the order of their ids.
  std::vector<const KeyEntry*> all() const;

  // A new entry has no key.
  KeyEntry& find_or_add(std::string_view id);
  void erase(KeyEntry& entry) noexcept;

 private:
  void* root_ = nullptr;  // of tsearch(), whose nodes point into no module's code
};

}  // namespace vmod::ece
