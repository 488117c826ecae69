// A note about a log, in an extended attribute. It lasts exactly as long as the log, and every
// pool, module and later varnishd sees it. A note that the file system refuses is kept in this
// module's memory instead. For any thread.
#pragma once

#include <sys/xattr.h>

#include <array>
#include <functional>
#include <mutex>
#include <optional>
#include <string>

#include "facts.hpp"

namespace db::sqlite {

// It needs no destructor, so workers may still use it while the process exits.
template <class Note>
class Marks {
 public:
  constexpr explicit Marks(const char* attribute) noexcept : attribute_(attribute) {}

  // Nothing if the log is missing or has no note.
  std::optional<Note> get(const std::string& log) noexcept {
    const std::optional<Facts> facts = look(log);
    if (!facts) return std::nullopt;
    Mark mark;
    const bool is_stored = getxattr(log.c_str(), attribute_, &mark, sizeof mark) == sizeof mark;
    if (is_stored && mark.log == facts->identity) return mark.note;
    const std::lock_guard lock(mutex_);
    const Entry* const kept = entry_of(log);
    return kept && kept->mark.log == facts->identity ? std::optional(kept->mark.note)
                                                     : std::nullopt;
  }

  void set(const std::string& log, const Note& note) noexcept {
    const std::optional<Facts> facts = look(log);
    if (!facts) return;
    const Mark mark{facts->identity, note};
    if (setxattr(log.c_str(), attribute_, &mark, sizeof mark, 0) == 0) return;
    const std::lock_guard lock(mutex_);
    Entry* entry = entry_of(log);
    if (!entry) entry = &kept_[added_++ % kept_.size()];
    *entry = {std::hash<std::string>()(log), mark};
  }

 private:
  // The attribute's value. It names the log as well, because `cp -a` copies attributes: in the copy
  // of a folder, the note must not count.
  struct Mark {
    Identity log;
    Note note;
  };
  static_assert(std::has_unique_object_representations_v<Mark>);

  struct Entry {
    std::size_t name_hash = 0;
    Mark mark = {};
  };

  Entry* entry_of(const std::string& log) noexcept {
    const std::size_t name_hash = std::hash<std::string>()(log);
    for (Entry& entry : kept_) {
      if (entry.name_hash == name_hash) return &entry;
    }
    return nullptr;
  }

  const char* const attribute_;
  std::mutex mutex_;
  std::array<Entry, 256> kept_ = {};
  std::size_t added_ = 0;
};

}  // namespace db::sqlite
