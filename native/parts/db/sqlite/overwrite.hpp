#pragma once

#include <sqlite3.h>

#include <array>
#include <cstdint>
#include <string>

#include "facts.hpp"

namespace db::sqlite {

// Notices that another file was copied over a database in WAL mode. The file keeps its identity, so
// SQLite would lay the old log's pages over the new content.
//
// In WAL mode only a checkpoint writes to the file, and the log's index records each checkpoint. So
// a file whose content has changed without a checkpoint was overwritten. The log then gets another
// owner, and Journals treats it as the log of a file that was replaced.
//
// It belongs to one connection, and lasts while that has the index mapped.
class OverwriteCheck {
 public:
  // What the index says about the log. See "The WAL-Index File Format" in SQLite's manual.
  struct LogState {
    bool operator==(const LogState&) const = default;

    // They change when the log begins anew.
    std::array<std::uint32_t, 2> salts = {};
    // How many frames a checkpoint has copied into the file, and how many it has set out to copy.
    std::uint32_t copied = 0;
    std::uint32_t attempted = 0;
  };

  OverwriteCheck(std::string path, Identity identity, sqlite3_file& file,
                 const volatile void* index);

  // Whether a checkpoint or a new log has come since the last look. It makes no system call.
  bool has_checkpointed() const noexcept { return log_state() != seen_; }
  bool is_overwritten() noexcept;

 private:
  struct Snapshot;

  LogState log_state() const noexcept;
  std::uint64_t fingerprint(std::uint64_t size) const noexcept;
  bool may_be_checkpoint(const Snapshot& before, const Snapshot& now) const noexcept;
  bool is_first_log_and_older_than(std::int64_t time) const noexcept;
  bool has_page_of_log() const noexcept;

  const std::string path_;
  const std::string wal_;
  const Identity identity_;
  sqlite3_file& file_;
  const volatile std::uint32_t* const index_;
  LogState seen_;
};

}  // namespace db::sqlite
