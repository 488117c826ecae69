#include "key_tree.hpp"

#include <search.h>

#include <cstdlib>
#include <exception>
#include <new>

namespace vmod::ece {
namespace {

int compare(const void* a, const void* b) noexcept {
  return static_cast<const KeyEntry*>(a)->name().compare(static_cast<const KeyEntry*>(b)->name());
}

KeyEntry* entry_of(const void* node) noexcept {
  return node ? *static_cast<KeyEntry* const*>(node) : nullptr;
}

struct Listing {
  std::vector<const KeyEntry*> all;
  std::exception_ptr error;
};

void add_to_listing(const void* node, VISIT visit, void* closure) noexcept {
  Listing& listing = *static_cast<Listing*>(closure);
  try {
    if (visit == postorder || visit == leaf) listing.all.push_back(entry_of(node));
  } catch (...) {
    listing.error = std::current_exception();
  }
}

}  // namespace

KeyEntry* KeyTree::find(std::string_view id) const noexcept {
  const KeyEntry wanted{id.data(), id.size()};
  return entry_of(tfind(&wanted, &root_, compare));
}

KeyEntry* KeyTree::any() const noexcept { return entry_of(root_); }

std::vector<const KeyEntry*> KeyTree::all() const {
  Listing listing;
  twalk_r(root_, add_to_listing, &listing);
  if (listing.error) std::rethrow_exception(listing.error);
  return std::move(listing.all);
}

KeyEntry& KeyTree::find_or_add(std::string_view id) {
  if (KeyEntry* const found = find(id)) return *found;
  void* const memory = std::malloc(sizeof(KeyEntry) + id.size());
  if (!memory) throw std::bad_alloc();
  char* const name = static_cast<char*>(memory) + sizeof(KeyEntry);
  KeyEntry* const entry = new (memory) KeyEntry{name, id.copy(name, id.size())};
  if (tsearch(entry, &root_, compare)) return *entry;
  std::free(memory);
  throw std::bad_alloc();
}

void KeyTree::erase(KeyEntry& entry) noexcept {
  tdelete(&entry, &root_, compare);
  std::free(&entry);
}

}  // namespace vmod::ece
