// What the file system says about a name. No file is opened for that: closing any descriptor of a
// file would drop all of the process's POSIX locks on it, which SQLite relies on.
#pragma once

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cstdint>
#include <optional>
#include <string>

namespace db::sqlite {

// Tells the files of one folder apart, also after a reboot, which may renumber the devices.
struct Identity {
  bool operator==(const Identity&) const = default;

  std::uint64_t inode = 0;
  // An inode's number is used again. This is 0 where the file system does not record it.
  std::int64_t born = 0;
};

// Times are in nanoseconds.
struct Facts {
  bool operator==(const Facts&) const = default;

  bool is_same_file(const Facts& other) const noexcept {
    return identity == other.identity && device == other.device;
  }

  // Whether its last change was a write, and not a rename or a change of its attributes.
  bool was_last_written() const noexcept { return written == changed; }

  Identity identity;
  std::uint64_t device = 0;
  std::uint64_t size = 0;
  std::int64_t written = 0;
  std::int64_t changed = 0;
};

// One system call, which follows symbolic links.
inline std::optional<Facts> look(const std::string& path) noexcept {
  constexpr unsigned wanted = STATX_INO | STATX_SIZE | STATX_BTIME | STATX_MTIME | STATX_CTIME;
  struct statx found;
  if (statx(AT_FDCWD, path.c_str(), 0, wanted, &found) != 0) return std::nullopt;
  // A program can set a time of writing that is centuries away, so the sum may wrap around.
  const auto time = [](const statx_timestamp& at) {
    return static_cast<std::int64_t>(static_cast<std::uint64_t>(at.tv_sec) * 1'000'000'000 +
                                     at.tv_nsec);
  };
  return Facts{
      .identity = {found.stx_ino, found.stx_mask & STATX_BTIME ? time(found.stx_btime) : 0},
      .device = std::uint64_t{found.stx_dev_major} << 32 | found.stx_dev_minor,
      .size = found.stx_size,
      .written = time(found.stx_mtime),
      .changed = time(found.stx_ctime),
  };
}

inline std::string folder_of(const std::string& absolute_path) {
  const std::size_t slash = absolute_path.rfind('/');
  return absolute_path.substr(0, slash == 0 ? 1 : slash);
}

inline bool is_writable(const std::string& path) noexcept {
  return faccessat(AT_FDCWD, path.c_str(), W_OK, AT_EACCESS) == 0;
}

}  // namespace db::sqlite
