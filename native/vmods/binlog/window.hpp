#pragma once

#include <cstddef>
#include <cstdint>

namespace vmod::binlog {

// A mapped stretch of a file that cannot raise SIGBUS.
//
// Space is reserved before it is mapped, but a store can still fault: the file may have been
// truncated, and a copy-on-write file system needs new space for each change. A handler then puts
// plain memory in its place, and marks it as failed. It is plain data, and a part of process state.
struct Window {
  // False, with errno set, on failure.
  bool map(int file, std::uint64_t offset, std::size_t size) noexcept;
  void unmap() noexcept;

  char* memory;
  std::size_t size;
  std::uint64_t offset;
  volatile bool failed;
};

// The windows of the process. The handler reads them without a lock, so they are never freed.
struct Watched {
  Watched* next;
  Window windows[2];
};

// Installs the handler for this list in front of the present one, unless this copy of the module
// has already done so. This copy then stays loaded for good.
void watch_windows(Watched* const* list);

}  // namespace vmod::binlog
