// Shows that a file has changed, without opening the file. Any thread may use this.
#pragma once

#include <sys/stat.h>

#include <cerrno>
#include <cstdint>
#include <ctime>
#include <string>

namespace files {

// Two stamps of one path differ after a write, a replacement by rename, a swapped symbolic link, a
// removal, or a change of the owner or the mode. See is_settled() for the one exception.
struct Stamp {
  bool operator==(const Stamp&) const = default;

  // File times are coarse, so a write soon after another write may leave the stamp as it was. If a
  // stamp was not settled just before the file was read, read the file again later.
  bool is_settled() const noexcept {
    constexpr std::int64_t coarsest_clock_seconds = 2;
    const std::int64_t now = std::time(nullptr);
    // A file server's clock may be far ahead of this machine's clock.
    return changed_seconds < now - coarsest_clock_seconds ||
           changed_seconds > now + coarsest_clock_seconds;
  }

  // The errno of stat(). If it is not 0, all other members are 0.
  int error = 0;
  std::uint64_t device = 0, inode = 0, size = 0;
  std::int64_t written_seconds = 0, written_nanoseconds = 0;
  std::int64_t changed_seconds = 0, changed_nanoseconds = 0;
};

inline Stamp stamp_of(const struct stat& status) noexcept {
  return {
      .device = status.st_dev,
      .inode = status.st_ino,
      .size = static_cast<std::uint64_t>(status.st_size),
      .written_seconds = status.st_mtim.tv_sec,
      .written_nanoseconds = status.st_mtim.tv_nsec,
      .changed_seconds = status.st_ctim.tv_sec,
      .changed_nanoseconds = status.st_ctim.tv_nsec,
  };
}

// One system call, which follows symbolic links.
inline Stamp stamp_of(const std::string& path) noexcept {
  struct stat status;
  return stat(path.c_str(), &status) == 0 ? stamp_of(status) : Stamp{.error = errno};
}

}  // namespace files
