#pragma once

#include <sqlite3.h>

#include <optional>
#include <string>

#include "facts.hpp"

namespace db::sqlite {

// While it lives, no other connection of the process opens or removes a log. The mutex is SQLite's,
// since each module has its own copy of this code.
class JournalsLock {
 public:
  JournalsLock() noexcept { sqlite3_mutex_enter(mutex_); }
  JournalsLock(const JournalsLock&) = delete;
  JournalsLock& operator=(const JournalsLock&) = delete;
  ~JournalsLock() { sqlite3_mutex_leave(mutex_); }

 private:
  sqlite3_mutex* const mutex_ = sqlite3_mutex_alloc(SQLITE_MUTEX_STATIC_VFS3);
};

// The write-ahead log, its index and the rollback journal of one connection's file. SQLite finds
// them by name alone. Once the file is replaced, it would apply the old file's journals to the new
// file, and the old file's connections would take the new file's journals. The rules here prevent
// both.
class Journals {
 public:
  // `path` is absolute, and has no symbolic link in it.
  Journals(std::string path, const Facts& file);

  const std::string& path() const noexcept { return path_; }
  Identity identity() const noexcept { return file_.identity; }
  bool is_wal(const char* name) const noexcept { return wal_ == name; }
  bool is_journal(const char* name) const noexcept { return journal_ == name; }

  // Whether the file still has its name, and with that a right to the names of the journals.
  bool is_in_place() const noexcept;

  // Before the file is first read. Removes a replaced file's write-ahead log if nothing is lost by
  // that, and throws otherwise.
  void clear_old_wal(const JournalsLock&, sqlite3_file& file, bool may_write) const;

  // Around the opening of a log. The first throws if the write-ahead log is another file's.
  void prepare_to_open(const JournalsLock&, const char* name) const;
  void note_opened(const JournalsLock&, const char* name) noexcept;

  // For a log that exists: whether SQLite may know of it.
  bool may_see(const char* name) const noexcept;
  bool may_remove(const JournalsLock&, const char* name) const noexcept;
  void note_removed(const char* name) noexcept;

  // After the index was mapped. Throws if the index is one that has lost its name.
  void note_index(const JournalsLock&);
  // Whether someone else has removed the write-ahead log or index that the connection has open.
  bool has_lost_wal() const noexcept;

 private:
  bool belongs_to_other_file(const std::string& log) const noexcept;
  void remove_old_journal(const JournalsLock&) const noexcept;
  void remove_leftover_index(const JournalsLock&) const;
  [[noreturn]] void refuse_old_wal() const;

  const std::string path_;
  const std::string wal_ = path_ + "-wal";
  const std::string index_ = path_ + "-shm";
  const std::string journal_ = path_ + "-journal";
  const Facts file_;
  std::optional<Facts> open_wal_;
  std::optional<Facts> open_index_;
};

}  // namespace db::sqlite
