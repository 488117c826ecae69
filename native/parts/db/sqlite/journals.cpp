#include "journals.hpp"

#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <thread>

#include <vmodkit/error.hpp>

#include "owner.hpp"

namespace db::sqlite {
namespace {

// Finds out whether anyone else has a file open in WAL mode: each such connection holds a lock on
// it. While this lives, no other varnishd gets the same answer.
class SoleUse {
 public:
  SoleUse(const std::string& path, sqlite3_file& file, bool may_write) noexcept : file_(file) {
    is_granted_ = may_write ? lock_through_sqlite() : test_for_locks(path);
  }
  SoleUse(const SoleUse&) = delete;
  SoleUse& operator=(const SoleUse&) = delete;
  ~SoleUse() {
    file_.pMethods->xUnlock(&file_, SQLITE_LOCK_NONE);
    if (descriptor_ >= 0) close(descriptor_);
  }

  explicit operator bool() const noexcept { return is_granted_; }

 private:
  bool lock_through_sqlite() noexcept {
    for (const int level : {SQLITE_LOCK_SHARED, SQLITE_LOCK_RESERVED, SQLITE_LOCK_EXCLUSIVE}) {
      if (file_.pMethods->xLock(&file_, level) != SQLITE_OK) return false;
    }
    return true;
  }

  // SQLite cannot lock a read-only file in that way. Closing our own descriptor drops no lock that
  // matters, since no connection reads the file while the old log is there.
  bool test_for_locks(const std::string& path) noexcept {
    descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    struct flock whole_file {};
    whole_file.l_type = F_WRLCK;
    return descriptor_ >= 0 && flock(descriptor_, LOCK_EX | LOCK_NB) == 0 &&
           fcntl(descriptor_, F_OFD_GETLK, &whole_file) == 0 && whole_file.l_type == F_UNLCK;
  }

  sqlite3_file& file_;
  int descriptor_ = -1;
  bool is_granted_ = false;
};

bool remove(const std::string& path) noexcept {
  return unlink(path.c_str()) == 0 || errno == ENOENT;
}

bool is_empty(const std::string& path) noexcept {
  const std::optional<Facts> facts = look(path);
  return facts && facts->size == 0;
}

bool leads_to(const std::string& path, const Facts& file) noexcept {
  const std::optional<Facts> facts = look(path);
  return facts && facts->is_same_file(file);
}

}  // namespace

Journals::Journals(std::string path, const Facts& file) : path_(std::move(path)), file_(file) {}

bool Journals::is_in_place() const noexcept { return leads_to(path_, file_); }

// If our own file is the replaced one, the log is its successor's, and none of our business.
bool Journals::belongs_to_other_file(const std::string& log) const noexcept {
  const std::optional<Identity> owner = owner_of(log);
  return owner && *owner != file_.identity && is_in_place();
}

// Even an empty log must go, since the old file's connections may still write to it.
void Journals::clear_old_wal(const JournalsLock&, sqlite3_file& file, bool may_write) const {
  if (!belongs_to_other_file(wal_)) return;
  const SoleUse sole_use(path_, file, may_write);
  if (!belongs_to_other_file(wal_)) return;
  if (!sole_use) {
    throw vmodkit::Error(path_, " was replaced, and is in use with the old file's log; stop the ",
                         "programs that have it open, or restart varnishd if there are none");
  }
  // SQLite itself discards the log of an empty file.
  if (!is_empty(wal_) && !is_empty(path_)) refuse_old_wal();
  if (!remove(index_) || !remove(wal_)) refuse_old_wal();
}

void Journals::refuse_old_wal() const {
  throw vmodkit::Error(path_, " was replaced, and the old file's log would damage it; remove ",
                       wal_, " and -shm before any program opens it");
}

// The journal's writer goes on through its descriptor. SQLite would remove the journal too, but
// would first roll the old file's pages into the new file.
void Journals::remove_old_journal(const JournalsLock&) const noexcept {
  if (belongs_to_other_file(journal_)) remove(journal_);
}

void Journals::prepare_to_open(const JournalsLock& lock, const char* name) const {
  if (is_journal(name)) return remove_old_journal(lock);
  if (belongs_to_other_file(wal_)) refuse_old_wal();
  remove_leftover_index(lock);
}

// An index is made after its log and removed before it, so one without a log is left over. SQLite
// would cut it short while the old file's connections have it mapped, which ends in SIGBUS.
void Journals::remove_leftover_index(const JournalsLock&) const {
  const auto is_left_over = [&] { return look(index_) && !look(wal_); };
  if (!is_left_over() || !is_writable(folder_of(path_))) return;
  // Whoever has removed the log may be about to remove the index, and must not hit our new one.
  for (int round = 0; round < 100; ++round) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    if (!is_left_over()) return;
  }
  remove(index_);
}

void Journals::note_opened(const JournalsLock&, const char* name) noexcept {
  const std::string& log = is_wal(name) ? wal_ : journal_;
  if (!owner_of(log)) set_owner(log, file_.identity);
  if (is_wal(name)) open_wal_ = look(wal_);
}

bool Journals::may_see(const char* name) const noexcept {
  if (is_journal(name) && belongs_to_other_file(journal_)) {
    remove_old_journal(JournalsLock());
    return false;
  }
  return is_in_place();
}

bool Journals::may_remove(const JournalsLock&, const char* name) const noexcept {
  return is_in_place() || owner_of(is_wal(name) ? wal_ : journal_) == file_.identity;
}

void Journals::note_removed(const char* name) noexcept {
  if (is_wal(name)) open_wal_ = open_index_ = std::nullopt;
}

bool Journals::has_lost_wal() const noexcept {
  return (open_wal_ && !leads_to(wal_, *open_wal_)) ||
         (open_index_ && !leads_to(index_, *open_index_));
}

// A process's connections to one file share one index, even after it was removed. It would then
// describe another log than ours.
void Journals::note_index(const JournalsLock&) {
  open_index_ = look(index_);
  if (open_index_ || !is_in_place()) return;
  throw vmodkit::Error(
      index_, " was removed while varnishd had it open; if this error stays, restart varnishd");
}

}  // namespace db::sqlite
