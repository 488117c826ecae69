#include "owner.hpp"

#include "mark.hpp"

namespace db::sqlite {
namespace {

constinit Marks<Identity> owners("user.vmodkit.owner");

// Whether the log lay there before the file got its name. A log that was renamed too may have come
// with the file.
bool was_there_first(const Facts& log, const Facts& file) noexcept {
  if (log.identity.born == 0) return false;
  if (log.identity.born < file.identity.born) return true;
  return log.identity.born < file.changed && !file.was_last_written() && log.was_last_written();
}

}  // namespace

std::optional<Identity> owner_of(const std::string& log) noexcept { return owners.get(log); }

void set_owner(const std::string& log, Identity database) noexcept { owners.set(log, database); }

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
