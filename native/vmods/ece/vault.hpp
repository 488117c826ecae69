#pragma once

#include <cstddef>

namespace vmod::ece {

inline constexpr std::size_t min_key_size = 16;
inline constexpr std::size_t max_key_size = 4096;

// Memory for key material: left out of core dumps, kept out of swap where the limits allow it, and
// wiped when it is given back. It is part of process state, and has no lock of its own.
class Vault {
 public:
  char* allocate(std::size_t size);
  void release(char* block, std::size_t size) noexcept;

 private:
  // By size: 16 bytes, 32, and so on. A free block begins with the address of the next.
  char* free_[9] = {};
  char* unused_ = nullptr;
  std::size_t unused_size_ = 0;
};

}  // namespace vmod::ece
