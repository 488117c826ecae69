#include "vfs.hpp"

#include <cstdint>
#include <string_view>
#include <utility>

#include <vmodkit/error.hpp>

#include "access.hpp"

namespace db::sqlite {
namespace {

using vmodkit::Error;

bool has_moved(sqlite3_file& file) noexcept {
  int moved = 0;
  file.pMethods->xFileControl(&file, SQLITE_FCNTL_HAS_MOVED, &moved);
  return moved;
}

}  // namespace

Vfs& Vfs::of(sqlite3_vfs* vfs) noexcept {
  return *reinterpret_cast<Table<sqlite3_vfs>*>(vfs)->self;
}

Vfs& Vfs::of(sqlite3_file* file) noexcept {
  return *reinterpret_cast<const Table<sqlite3_io_methods>*>(file->pMethods)->self;
}

// No exception may pass through SQLite, so it waits for explain().
template <auto method, class Receiver, class... Arguments>
int Vfs::forward(Receiver* receiver, Arguments... arguments) noexcept {
  Vfs& self = of(receiver);
  try {
    return (self.*method)(arguments...);
  } catch (const std::exception&) {
    self.failure_ = std::current_exception();
    return SQLITE_IOERR;
  }
}

Vfs::Vfs(sqlite3_vfs& base, IfMissing if_missing, LastOpened& last_opened)
    : base_(base),
      if_missing_(if_missing),
      last_opened_(last_opened),
      name_("vmodkit-" + std::to_string(reinterpret_cast<std::uintptr_t>(this))) {
  sqlite3_vfs& methods = vfs_table_.methods;
  // This is the mutex under which other threads link their entries to the base.
  sqlite3_mutex* const list_mutex = sqlite3_mutex_alloc(SQLITE_MUTEX_STATIC_MAIN);
  sqlite3_mutex_enter(list_mutex);
  methods = base;
  sqlite3_mutex_leave(list_mutex);
  methods.zName = name();
  methods.xFullPathname = forward<&Vfs::resolve>;
  methods.xOpen = forward<&Vfs::open>;
  methods.xAccess = forward<&Vfs::access>;
  methods.xDelete = forward<&Vfs::remove>;
  sqlite3_vfs_register(&methods, 0);
}

// The first name is the database's: taken out of its URI, but with its links not yet followed.
int Vfs::resolve(const char* name, int size, char* path) {
  if (given_name_.empty()) given_name_ = name;
  return base_.xFullPathname(&base_, name, size, path);
}

bool Vfs::is_log(const char* name) const noexcept {
  return name && journals_ && (journals_->is_wal(name) || journals_->is_journal(name));
}

// SQLite closes a file that has methods, also if its opening has failed.
int Vfs::open(const char* name, sqlite3_file* file, int flags, int* granted) {
  file->pMethods = nullptr;
  if (is_log(name)) return open_log(name, file, flags, granted);
  if (name && !journals_ && (flags & SQLITE_OPEN_MAIN_DB))
    return open_database(name, file, flags, granted);
  return base_.xOpen(&base_, name, file, flags, granted);
}

int Vfs::open_database(const char* name, sqlite3_file* file, int flags, int* granted) {
  // Without this flag, sqlite3_open_v2() would refuse a URI with mode=rwc even if its file exists.
  if (if_missing_ == IfMissing::refuse) flags &= ~SQLITE_OPEN_CREATE;
  const int status = base_.xOpen(&base_, name, file, flags, &flags);
  if (granted) *granted = flags;
  if (status != SQLITE_OK) return status;
  intercept_index(*file);

  const JournalsLock lock;
  const std::optional<Facts> facts = look(name);
  came_too_late_ = !facts || has_moved(*file);
  if (came_too_late_) return SQLITE_CANTOPEN;
  journals_.emplace(name, *facts);
  watch_.emplace(given_name_, *facts);
  // SQLite looks for no log of an immutable file.
  if (sqlite3_uri_boolean(name, "immutable", 0)) return SQLITE_OK;
  last_opened_.note(name, *facts);
  journals_->clear_old_wal(lock, *file, flags & SQLITE_OPEN_READWRITE);
  return SQLITE_OK;
}

void Vfs::intercept_index(sqlite3_file& file) noexcept {
  // Only the third version of the table has all the members that we would copy.
  if (file.pMethods->iVersion < 3 || !file.pMethods->xShmMap) return;
  file_ = &file;
  base_file_methods_ = std::exchange(file.pMethods, &file_table_.methods);
  file_table_.methods = *base_file_methods_;
  file_table_.methods.xShmMap = forward<&Vfs::map_region>;
  file_table_.methods.xShmUnmap = forward<&Vfs::unmap_index>;
}

int Vfs::map_region(int region, int size, int may_grow, volatile void** address) {
  const int status = map_index(region, size, may_grow, address);
  if (region == 0 && has_index_ && *address)
    overwrite_.emplace(journals_->path(), journals_->identity(), *file_, *address);
  return status;
}

int Vfs::unmap_index(int remove) {
  overwrite_.reset();
  return base_file_methods_->xShmUnmap(file_, remove);
}

// The first mapping opens the index, by its name.
int Vfs::map_index(int region, int size, int may_grow, volatile void** address) {
  const auto map = base_file_methods_->xShmMap;
  if (has_index_) return map(file_, region, size, may_grow, address);
  const JournalsLock lock;
  came_too_late_ = !journals_->is_in_place();
  if (came_too_late_) return SQLITE_READONLY_DBMOVED;
  // SQLite would keep the address even if we then refuse.
  volatile void* mapped = nullptr;
  const int status = map(file_, region, size, may_grow, &mapped);
  // The VFS unix-excl keeps the index in memory.
  if (status == SQLITE_OK && base_.zName != std::string_view("unix-excl"))
    journals_->note_index(lock);
  *address = mapped;
  has_index_ = status == SQLITE_OK || status == SQLITE_READONLY;
  return status;
}

int Vfs::open_log(const char* name, sqlite3_file* file, int flags, int* granted) {
  const JournalsLock lock;
  if (!journals_->is_in_place()) {
    came_too_late_ = true;
    // A reader that cannot open a journal asks again whether it exists, and then goes on.
    return flags & SQLITE_OPEN_CREATE ? SQLITE_READONLY_DBMOVED : SQLITE_CANTOPEN;
  }
  wants_wal_ = journals_->is_wal(name);
  has_index_ = false;
  journals_->prepare_to_open(lock, name);
  const int status = base_.xOpen(&base_, name, file, flags, granted);
  if (status == SQLITE_OK && (flags & SQLITE_OPEN_CREATE)) journals_->note_opened(lock, name);
  return status;
}

int Vfs::access(const char* name, int question, int* answer) {
  const int status = base_.xAccess(&base_, name, question, answer);
  if (status == SQLITE_OK && question == SQLITE_ACCESS_EXISTS && *answer && is_log(name))
    *answer = journals_->may_see(name);
  return status;
}

int Vfs::remove(const char* name, int sync_folder) {
  if (!is_log(name)) return base_.xDelete(&base_, name, sync_folder);
  const JournalsLock lock;
  journals_->note_removed(name);
  return journals_->may_remove(lock, name) ? base_.xDelete(&base_, name, sync_folder) : SQLITE_OK;
}

void Vfs::explain(int code) {
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  if (!journals_) return;
  const std::string& path = journals_->path();
  if (code == SQLITE_READONLY_DBMOVED && !journals_->is_in_place())
    throw Replaced(path, " was replaced or removed while it was in use; start again");

  if (code == SQLITE_READONLY) require_writable_files(path);
  if (wants_wal_ && (code == SQLITE_READONLY_DIRECTORY || code == SQLITE_CANTOPEN)) {
    require_writable_folder(
        path, "even a reader in WAL mode needs that, unlike with journal_mode=DELETE");
  }
  if (code == SQLITE_READONLY_DIRECTORY)
    require_writable_folder(path, "a write needs a journal there");
}

}  // namespace db::sqlite
