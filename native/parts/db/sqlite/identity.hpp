#pragma once

#include <fcntl.h>
#include <sys/stat.h>

#include <atomic>
#include <cstdint>
#include <string>
#include <tuple>

#include <vmodkit/error.hpp>

namespace db::sqlite {

// Which file a path led to when it was last opened. For any thread.
class Identity {
 public:
  // SQLite finds a write-ahead log by its name alone, and would apply that of a replaced file to
  // the new one. So this throws if the file is another, and the log is older than it.
  void check(const std::string& path) {
    struct statx file, log;
    if (!look(path, file)) return;
    const auto birth = [](const struct statx& of) {
      return std::tuple(of.stx_btime.tv_sec, of.stx_btime.tv_nsec);
    };
    if (inode_ != 0 && inode_ != file.stx_ino && look(path + "-wal", log) && log.stx_size > 0 &&
        birth(log) < birth(file)) {
      throw vmodkit::Error(path, " was replaced, and the old file's log would damage it; remove ",
                           path, "-wal and -shm");
    }
    inode_ = file.stx_ino;
  }

 private:
  static bool look(const std::string& path, struct statx& facts) noexcept {
    return statx(AT_FDCWD, path.c_str(), 0, STATX_INO | STATX_SIZE | STATX_BTIME, &facts) == 0 &&
           (facts.stx_mask & STATX_BTIME);
  }

  std::atomic<std::uint64_t> inode_ = 0;
};

}  // namespace db::sqlite
