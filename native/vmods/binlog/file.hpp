#pragma once

#include <cstdint>

#include "folder.hpp"
#include "window.hpp"

namespace vmod::binlog {

// The file that a log is being written to. Records go into mapped memory, which costs no system
// call and which the kernel keeps when the process is killed.
//
// It is plain data, and a part of process state. It has no lock of its own.
class File {
 public:
  Watched& watched() noexcept { return watched_; }

  bool is_open() const noexcept { return descriptor_ >= 0; }
  int descriptor() const noexcept { return descriptor_; }
  std::uint64_t size() const noexcept { return end_; }
  Microseconds last_time() const noexcept { return last_time_; }
  // False if it was removed or truncated.
  bool is_intact() const noexcept;

  // Takes a file from create_file() over.
  void begin(Descriptor file, const Config& config);
  // Goes on in an old file, if that is sound, of this layout, and nobody else's.
  bool resume(const std::string& path, const Config& config);
  // False, with errno set, if there is no room or the file has failed.
  bool append(const char* record, const Config& config) noexcept;
  // A write to mapped memory changes neither the file's size nor, as a rule, its time. rsync looks
  // only at those two, in whole seconds. This gives the file a time that it has not had. False if
  // the time is too far ahead already.
  bool touch() const noexcept;
  void close() noexcept;

 private:
  bool take(Descriptor file, std::uint64_t count, std::uint64_t reserved,
            const Config& config) noexcept;
  bool move_window(const Config& config) noexcept;
  Window& head() noexcept { return watched_.windows[0]; }
  Window& tail() noexcept { return watched_.windows[1]; }

  Watched watched_{};
  int descriptor_ = -1;
  std::uint64_t count_ = 0;
  std::uint64_t end_ = 0;       // of the records
  std::uint64_t reserved_ = 0;  // the length of the file
  Microseconds last_time_ = 0;
};

}  // namespace vmod::binlog
