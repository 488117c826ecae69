#include "vault.hpp"

#include <openssl/crypto.h>
#include <sys/mman.h>

#include <bit>
#include <cstring>
#include <new>

namespace vmod::ece {
namespace {

constexpr std::size_t smallest = 16;
constexpr std::size_t arena_size = 64 * 1024;

std::size_t class_of(std::size_t size) noexcept { return std::bit_width((size - 1) / smallest); }

char* map_arena() {
  void* const arena =
      mmap(nullptr, arena_size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (arena == MAP_FAILED) throw std::bad_alloc();
  if (madvise(arena, arena_size, MADV_DONTDUMP) != 0) {
    munmap(arena, arena_size);
    throw std::bad_alloc();
  }
  mlock(arena, arena_size);
  return static_cast<char*>(arena);
}

}  // namespace

char* Vault::allocate(std::size_t size) {
  static_assert(smallest << (sizeof free_ / sizeof *free_ - 1) == max_key_size);
  char*& first = free_[class_of(size)];
  if (char* const block = first) {
    std::memcpy(&first, block, sizeof first);
    return block;
  }
  const std::size_t rounded = smallest << class_of(size);
  if (unused_size_ < rounded) {
    unused_ = map_arena();
    unused_size_ = arena_size;
  }
  unused_size_ -= rounded;
  return unused_ + unused_size_;
}

void Vault::release(char* block, std::size_t size) noexcept {
  OPENSSL_cleanse(block, size);
  char*& first = free_[class_of(size)];
  std::memcpy(block, &first, sizeof first);
  first = block;
}

}  // namespace vmod::ece
