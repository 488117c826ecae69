#pragma once

#include <sqlite3.h>

#include <memory>
#include <optional>

#include "location.hpp"
#include "vfs.hpp"

namespace db::sqlite {

// What the connections of one pool open. It outlives them.
struct Source {
  const Location location;
  const IfMissing if_missing;
  // Guarded by JournalsLock.
  LastOpened last_opened = {};
};

// An open database, and whether it is still the one that its name leads to. It needs a large stack.
class Handle {
 public:
  explicit Handle(Source& source);
  ~Handle() { close(); }

  sqlite3* get() const noexcept { return database_.get(); }

  // Costs one system call, and needs no large stack.
  Watch::Change look_again() noexcept;

  // Drops all that was read of the file. False if only a new handle can read what it holds now.
  // This removes the busy handler.
  bool forget_content() noexcept;

  // As in OverwriteCheck. All three do nothing unless the file is in WAL mode.
  bool has_checkpointed() noexcept;
  bool is_overwritten() noexcept;
  void refuse_if_overwritten();

  // Throws the cause of the last call's failure.
  [[noreturn]] void fail();

 private:
  struct Close {
    void operator()(sqlite3* database) const noexcept { sqlite3_close_v2(database); }
  };

  int open(Source& source);
  void close() noexcept;
  [[noreturn]] void fail_to_open(const Source& source, int status);
  bool has_lost_wal() const noexcept;

  std::optional<Vfs> vfs_;
  std::unique_ptr<sqlite3, Close> database_;
};

}  // namespace db::sqlite
