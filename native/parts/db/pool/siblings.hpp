#pragma once

#include <cstddef>
#include <string>

#include "../deadline.hpp"

namespace db {

class Pool;

// Keeps the connections of old VCLs from adding up.
//
// varnishd keeps a VCL warm for minutes after a reload, and sends no event when it stops using one.
// So the pools that different VCLs have for one account know each other. When they have twice
// `pool` connections together, the pool that has been unused for longest closes its idle ones. It
// covers the VCLs that share one build of a module. For any thread.
class Siblings {
 public:
  // Pools with the same `account` and different `vcl` are siblings. An empty account has none.
  struct Identity {
    std::string account;
    const void* vcl = nullptr;
  };

  // `pool` must be whole for as long as this lasts.
  Siblings(Pool& pool, Identity identity);
  Siblings(const Siblings&) = delete;
  ~Siblings();

  // Has siblings that were last used before `used` close connections, until they and this pool
  // have at most `most`, or none of them can.
  void limit_to(std::size_t most, Deadline used) const noexcept;

 private:
  Pool& pool_;
  const Identity identity_;
};

}  // namespace db
