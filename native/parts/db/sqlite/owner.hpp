// Which database file a write-ahead log or a rollback journal belongs to. SQLite does not record
// that, so we mark the log.
#pragma once

#include <optional>
#include <string>

#include "facts.hpp"

namespace db::sqlite {

// Nothing if the log is missing or has no mark. For any thread, like set_owner().
std::optional<Identity> owner_of(const std::string& log) noexcept;

void set_owner(const std::string& log, Identity database) noexcept;

// The file that a pool opened last. For one thread at a time.
class LastOpened {
 public:
  // If `file` has taken the place of the last one, this marks the journals which other programs
  // made for that one, as far as their times tell.
  void note(const std::string& path, const Facts& file);

 private:
  std::string path_;
  Identity folder_;
  Identity file_;
};

}  // namespace db::sqlite
