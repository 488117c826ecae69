#include "owner.hpp"

#include <sys/xattr.h>

#include <array>
#include <functional>
#include <mutex>

namespace db::sqlite {
namespace {

constexpr const char* attribute = "user.vmodkit.owner";

// The attribute's value. It names the log as well, because `cp -a` copies attributes: in the copy
// of a folder, the mark must not count.
struct Mark {
  Identity log;
  Identity database;
};
static_assert(sizeof(Mark) == 32);

// The latest marks that could not be stored. It needs no destructor, so workers may still use it
// while the process exits.
class KeptMarks {
 public:
  void keep(const std::string& log, const Mark& mark) noexcept {
    const std::lock_guard lock(mutex_);
    Entry* entry = entry_of(log);
    if (!entry) entry = &entries_[added_++ % entries_.size()];
    *entry = {std::hash<std::string>()(log), mark};
  }

  Mark find(const std::string& log) noexcept {
    const std::lock_guard lock(mutex_);
    const Entry* entry = entry_of(log);
    return entry ? entry->mark : Mark();
  }

 private:
  struct Entry {
    std::size_t name_hash = 0;
    Mark mark;
  };

  Entry* entry_of(const std::string& log) noexcept {
    const std::size_t name_hash = std::hash<std::string>()(log);
    for (Entry& entry : entries_) {
      if (entry.name_hash == name_hash) return &entry;
    }
    return nullptr;
  }

  std::mutex mutex_;
  std::array<Entry, 256> entries_;
  std::size_t added_ = 0;
};

constinit KeptMarks kept_marks;

// Whether the log lay there before the file got its name. A log that was renamed too may have come
// with the file.
bool was_there_first(const Facts& log, const Facts& file) noexcept {
  if (log.identity.born == 0) return false;
  if (log.identity.born < file.identity.born) return true;
  return log.identity.born < file.changed && !file.was_last_written() && log.was_last_written();
}

}  // namespace

std::optional<Identity> owner_of(const std::string& log) noexcept {
  const std::optional<Facts> facts = look(log);
  if (!facts) return std::nullopt;
  Mark mark;
  const bool is_stored = getxattr(log.c_str(), attribute, &mark, sizeof mark) == sizeof mark;
  if (!is_stored || mark.log != facts->identity) mark = kept_marks.find(log);
  if (mark.log != facts->identity) return std::nullopt;
  return mark.database;
}

void set_owner(const std::string& log, Identity database) noexcept {
  const std::optional<Facts> facts = look(log);
  if (!facts) return;
  const Mark mark{facts->identity, database};
  if (setxattr(log.c_str(), attribute, &mark, sizeof mark, 0) != 0) kept_marks.keep(log, mark);
}

void LastOpened::note(const std::string& path, const Facts& file) {
  const Identity folder = look(folder_of(path)).value_or(Facts()).identity;
  if (path == path_ && folder == folder_ && file.identity != file_) {
    for (const std::string& log : {path + "-wal", path + "-journal"}) {
      const std::optional<Facts> facts = look(log);
      if (facts && facts->size > 0 && was_there_first(*facts, file) && !owner_of(log))
        set_owner(log, file_);
    }
  }
  path_ = path;
  folder_ = folder;
  file_ = file.identity;
}

}  // namespace db::sqlite
