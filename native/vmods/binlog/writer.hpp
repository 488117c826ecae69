#pragma once

#include <mutex>
#include <string>
#include <utility>

#include "file.hpp"

namespace vmod::binlog {

// Writes one log's records in the order of their times, and rotates its files. For any thread.
//
// It is plain data, and a part of process state. Each caller brings its own VCL's limits.
class Writer {
 public:
  using Clock = Microseconds (*)() noexcept;
  static Microseconds system_time() noexcept;

  Watched& watched() noexcept { return file_.watched(); }

  // Fills in the record's time and checksum. Returns the name of the file if it opened one, and
  // throws std::system_error if the record is lost.
  std::string commit(char* record, const Config& config, Clock clock = system_time);
  // Commits go on meanwhile.
  void sync(const Config& config);
  // As File::touch(), if there are records since the state `touched`. It then updates that state.
  void touch(std::pair<Microseconds, std::uint64_t>& touched) noexcept;
  // The next commit opens a file again.
  void close() noexcept;
  // Makes a closed writer fit for another log.
  void forget() noexcept;

 private:
  static constexpr std::size_t most_unsynced = 16, name_size = 320;

  bool fits(Microseconds now, const Config& config) const noexcept;
  std::string open(Microseconds now, const Config& config);
  void require_full_sync() noexcept;

  std::mutex mutex_;
  File file_;
  Microseconds opened_ = 0;
  Microseconds checked_ = 0;
  // The name that the last file would have had, and the number that it got.
  char series_[name_size] = {};
  unsigned serial_ = 0;
  // The last file has had its time, and must not be taken up again.
  bool is_rotating_ = false;

  std::mutex syncing_;
  // The files that were opened since the last sync. Past the most, only their number is kept.
  char unsynced_[most_unsynced][name_size] = {};
  std::size_t unsynced_count_ = 0;
};

}  // namespace vmod::binlog
