#pragma once

#include <string_view>

#include <vmodkit/state.hpp>

#include "table.hpp"

namespace store {

// A module's tables by name. It is process state, and any thread may call it.
class Registry {
 public:
  // The version also covers Named, Table, Shard and Entry.
  static constexpr vmodkit::Layout layout{"stores", 1};

  // Makes the table if nobody has it open.
  Table& open(std::string_view name);
  // Frees the table if nobody else has it open.
  void close(Table& table) noexcept;

 private:
  struct Named;

  Mutex mutex_;
  Named* first_ = nullptr;
};

}  // namespace store
