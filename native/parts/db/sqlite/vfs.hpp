#pragma once

#include <sqlite3.h>

#include <exception>
#include <optional>
#include <string>

#include <vmodkit/error.hpp>

#include "../environment.hpp"
#include "journals.hpp"
#include "overwrite.hpp"
#include "owner.hpp"
#include "watch.hpp"

namespace db::sqlite {

// The file lost its name before the statement had written anything.
struct Replaced : vmodkit::Error {
  using Error::Error;
};

// Stands between one connection and SQLite's access to files, to apply the rules of Journals at the
// moment when SQLite turns to a log. Reads, writes and locks do not pass through it, and neither
// rule nor watch applies to an attached database. It must outlive the connection.
class Vfs {
 public:
  Vfs(sqlite3_vfs& base, IfMissing if_missing, LastOpened& last_opened);
  Vfs(const Vfs&) = delete;
  Vfs& operator=(const Vfs&) = delete;
  ~Vfs() { sqlite3_vfs_unregister(&vfs_table_.methods); }

  const char* name() const noexcept { return name_.c_str(); }

  // The database's file, as it was named. Empty until SQLite has looked for the file.
  const std::string& given_name() const noexcept { return given_name_; }

  // Both are null until the file is open, and for a temporary database.
  const Journals* journals() const noexcept { return journals_ ? &*journals_ : nullptr; }
  Watch* watch() noexcept { return watch_ ? &*watch_ : nullptr; }
  // Null unless the file is in WAL mode.
  OverwriteCheck* overwrite_check() noexcept { return overwrite_ ? &*overwrite_ : nullptr; }

  // Whether SQLite was turned away because the file had just been replaced.
  bool came_too_late() const noexcept { return came_too_late_; }

  // Throws the cause of an extended result code, if we know more of it than SQLite's message says.
  void explain(int code);

 private:
  // A table of callbacks, from which a callback finds its way back here.
  template <class Methods>
  struct Table {
    Methods methods;
    Vfs* self;
  };

  static Vfs& of(sqlite3_vfs* vfs) noexcept;
  static Vfs& of(sqlite3_file* file) noexcept;
  template <auto method, class Receiver, class... Arguments>
  static int forward(Receiver* receiver, Arguments... arguments) noexcept;

  int resolve(const char* name, int size, char* path);
  int open(const char* name, sqlite3_file* file, int flags, int* granted);
  int open_database(const char* name, sqlite3_file* file, int flags, int* granted);
  int open_log(const char* name, sqlite3_file* file, int flags, int* granted);
  void intercept_index(sqlite3_file& file) noexcept;
  int map_index(int region, int size, int may_grow, volatile void** address);
  int map_region(int region, int size, int may_grow, volatile void** address);
  int unmap_index(int remove);
  int access(const char* name, int question, int* answer);
  int remove(const char* name, int sync_folder);
  bool is_log(const char* name) const noexcept;

  sqlite3_vfs& base_;
  const IfMissing if_missing_;
  LastOpened& last_opened_;
  const std::string name_;
  Table<sqlite3_vfs> vfs_table_{{}, this};
  Table<sqlite3_io_methods> file_table_{{}, this};
  sqlite3_file* file_ = nullptr;
  const sqlite3_io_methods* base_file_methods_ = nullptr;
  std::string given_name_;
  std::optional<Journals> journals_;
  std::optional<Watch> watch_;
  std::optional<OverwriteCheck> overwrite_;
  std::exception_ptr failure_;
  bool came_too_late_ = false;
  bool wants_wal_ = false;
  bool has_index_ = false;
};

}  // namespace db::sqlite
