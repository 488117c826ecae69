#include "registry.hpp"

#include <algorithm>
#include <cstdlib>
#include <mutex>
#include <new>

namespace store {

// From aligned_alloc, since the build that frees it may have another operator delete. The name
// follows it.
struct Registry::Named {
  Table table;
  Named* next;
  std::size_t users;
  std::size_t name_size;

  char* name() noexcept { return reinterpret_cast<char*>(this + 1); }
};

Table& Registry::open(std::string_view name) {
  const std::lock_guard lock(mutex_);
  for (Named* named = first_; named; named = named->next) {
    if (std::string_view(named->name(), named->name_size) != name) continue;
    ++named->users;
    return named->table;
  }
  const Secret secret = random_secret();
  const std::size_t name_room = (name.size() / alignof(Named) + 1) * alignof(Named);
  void* const memory = std::aligned_alloc(alignof(Named), sizeof(Named) + name_room);
  if (!memory) throw std::bad_alloc();
  first_ = ::new (memory) Named{Table(secret), first_, 1, name.size()};
  std::copy(name.begin(), name.end(), first_->name());
  return first_->table;
}

void Registry::close(Table& table) noexcept {
  const std::lock_guard lock(mutex_);
  Named** link = &first_;
  while (&(*link)->table != &table) link = &(*link)->next;
  Named* const named = *link;
  if (--named->users > 0) return;
  *link = named->next;
  named->~Named();
  std::free(named);
}

}  // namespace store
