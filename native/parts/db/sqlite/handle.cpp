#include "handle.hpp"

#include <cstring>

#include <vmodkit/error.hpp>

#include "../failure.hpp"
#include "access.hpp"

namespace db::sqlite {
namespace {

using vmodkit::Error;

// An attempt is repeated only if the file was replaced during it.
constexpr int most_attempts = 5;

// Null if the database is no file, or if its VFS is unknown, which SQLite then reports.
sqlite3_vfs* file_vfs_of(const Location& location) {
  const std::string name(location.vfs());
  if (location.is_in_memory() || name == "memdb") return nullptr;
  return sqlite3_vfs_find(name.empty() ? nullptr : name.c_str());
}

}  // namespace

Handle::Handle(Source& source) {
  int status = open(source);
  for (int attempt = 1;
       attempt < most_attempts && vfs_ && (vfs_->came_too_late() || is_overwritten()); ++attempt)
    status = open(source);
  if (status != SQLITE_OK) fail_to_open(source, status);
}

// The last connection to close copies the log into the file, and then removes whatever has the
// log's name. SQLite leaves that out by itself only while the file has lost its own name.
void Handle::close() noexcept {
  if (get() && (has_lost_wal() || is_overwritten()))
    sqlite3_db_config(get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr);
  database_.reset();
}

int Handle::open(Source& source) {
  close();
  const Location& location = source.location;
  if (sqlite3_vfs* base = file_vfs_of(location))
    vfs_.emplace(*base, source.if_missing, source.last_opened);
  const std::string name = vfs_ ? location.through(vfs_->name()) : location.text();
  const int flags =
      SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX;
  sqlite3* opened = nullptr;
  int status = sqlite3_open_v2(name.c_str(), &opened, flags, vfs_ ? vfs_->name() : nullptr);
  database_.reset(opened);
  if (!opened) throw std::bad_alloc();
  if (status != SQLITE_OK) return status;

  // Opening reads nothing, so this finds a file that is no database.
  status = sqlite3_exec(opened, "PRAGMA schema_version", nullptr, nullptr, nullptr);
  // A locked file will do.
  return status == SQLITE_BUSY ? SQLITE_OK : status;
}

void Handle::fail_to_open(const Source& source, int status) {
  if (vfs_) vfs_->explain(sqlite3_extended_errcode(get()));
  if (vfs_ && status == SQLITE_CANTOPEN && !vfs_->given_name().empty())
    require_openable(vfs_->given_name(), source.if_missing);
  const int cause = status == SQLITE_CANTOPEN ? sqlite3_system_errno(get()) : 0;
  throw Error("cannot open ", source.location.text(), ": ", sqlite3_errmsg(get()),
              cause ? ": " : "", cause ? std::strerror(cause) : "");
}

void Handle::fail() {
  if (vfs_) vfs_->explain(sqlite3_extended_errcode(get()));
  const int code = sqlite3_errcode(get()) & 0xff;
  if (code == SQLITE_BUSY || code == SQLITE_LOCKED || code == SQLITE_FULL)
    throw Busy(sqlite3_errmsg(get()));
  throw Error(sqlite3_errmsg(get()));
}

bool Handle::has_lost_wal() const noexcept {
  return vfs_ && vfs_->journals() && vfs_->journals()->has_lost_wal();
}

bool Handle::has_checkpointed() noexcept {
  return vfs_ && vfs_->overwrite_check() && vfs_->overwrite_check()->has_checkpointed();
}

bool Handle::is_overwritten() noexcept {
  return vfs_ && vfs_->overwrite_check() && vfs_->overwrite_check()->is_overwritten();
}

void Handle::refuse_if_overwritten() {
  if (is_overwritten())
    throw Error(vfs_->journals()->path(), " was overwritten while it was in use; start again");
}

Watch::Change Handle::look_again() noexcept {
  Watch* const watch = vfs_ ? vfs_->watch() : nullptr;
  return watch ? watch->look_again() : Watch::Change::none;
}

// SQLite keeps its pages and its schema while the counters in the file's header stay the same, and
// two files that one script has built have the same counters. A new connection would do as well,
// but an ordinary write looks like a copy, and must not cost a connection its temporary tables and
// its settings.
bool Handle::forget_content() noexcept {
  // A file that was renamed and then put back may have another log now.
  if (has_lost_wal() || is_overwritten()) return false;
  // SQLite measures an immutable file only once.
  if (sqlite3_uri_boolean(sqlite3_db_filename(get(), "main"), "immutable", 0)) return false;
  sqlite3_busy_handler(get(), nullptr, nullptr);
  sqlite3_db_release_memory(get());
  // Reading the schema fails if the text encoding is now another.
  const char* const read_anew =
      "PRAGMA writable_schema = RESET; SELECT 1 FROM sqlite_schema LIMIT 0";
  const int status = sqlite3_exec(get(), read_anew, nullptr, nullptr, nullptr);
  return status == SQLITE_OK || status == SQLITE_BUSY;
}

}  // namespace db::sqlite
