// Keys and values that all threads, VCLs and builds of one module share.
#pragma once

#include <optional>
#include <string_view>

#include <vmodkit/context.hpp>

#include "registry.hpp"
#include "table.hpp"

namespace store {

// One VCL's way to the store of a name. Make it in vcl_init or in the load event, and keep it in an
// object or in VCL state. The keys last for as long as any VCL has the store. Any thread may call
// it, and each call is atomic. `now` is usually ctx.now(). Wrong use throws, and changes nothing.
class Store {
 public:
  // `capacity` limits what is written through this object. Other VCLs may have another capacity.
  Store(vmodkit::Context& ctx, std::string_view name, vmodkit::Bytes capacity)
      : registry_(ctx.process<Registry>()),
        load_(ctx.load()),
        capacity_(capacity.count),
        table_(open(ctx, name, capacity)) {}
  Store(const Store&) = delete;
  Store& operator=(const Store&) = delete;
  ~Store() { registry_.close(table_); }

  // A copy of the value, or none if the key is missing or has expired.
  std::optional<Item> get(std::string_view key, vmodkit::Time now) const {
    return table_.get(key, now);
  }

  // False if the store is full. The key then keeps its old value.
  [[nodiscard]] bool set(std::string_view key, std::string_view value, vmodkit::Duration ttl,
                         vmodkit::Time now) {
    return writable().set(key, value, {ttl, now, capacity_});
  }

  // False if there was no such key.
  bool remove(std::string_view key, vmodkit::Time now) { return writable().remove(key, now); }

  // Adds to a number, which is stored as decimal text. A new key starts from 0 and gets `ttl`; an
  // existing key keeps its expiry. None if the store is full, which happens only to a new key.
  [[nodiscard]] std::optional<Sum> add(std::string_view key, vmodkit::Int amount,
                                       vmodkit::Duration ttl, vmodkit::Time now) {
    return writable().add(key, amount, {ttl, now, capacity_});
  }

  // Sets the key only if its value is `expected`. With std::nullopt, the key must be missing.
  [[nodiscard]] Outcome compare_and_set(std::string_view key,
                                        std::optional<std::string_view> expected,
                                        std::string_view value, vmodkit::Duration ttl,
                                        vmodkit::Time now) {
    return writable().compare_and_set(key, expected, value, {ttl, now, capacity_});
  }

  Usage usage() const noexcept { return table_.usage(); }

 private:
  Table& open(vmodkit::Context& ctx, std::string_view name, vmodkit::Bytes capacity) {
    // A store that a request opened could be freed between an old VCL and a new VCL's first use.
    if (ctx.subroutine() != vmodkit::Subroutine::init) {
      ctx.fail("a store can be opened only in vcl_init or in the load event");
    }
    if (capacity.count < 1024) {
      ctx.fail("the store \"", name, "\" needs at least 1KB, not ", capacity.count, " bytes");
    }
    return registry_.open(name);
  }

  // The running VCL shares the keys, and must see no change from a load that fails.
  Table& writable() {
    if (load_.has_succeeded()) return table_;
    throw vmodkit::Error(
        "a store cannot be changed until its VCL has loaded; change it in a request instead");
  }

  Registry& registry_;
  const vmodkit::Load load_;
  const std::uint64_t capacity_;
  Table& table_;
};

}  // namespace store
