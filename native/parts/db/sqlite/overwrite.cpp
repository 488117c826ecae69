#include "overwrite.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <fstream>
#include <string_view>
#include <vector>

#include "mark.hpp"
#include "owner.hpp"

namespace db::sqlite {

// The file and its log at one moment.
struct OverwriteCheck::Snapshot {
  LogState log;
  std::uint64_t size = 0;
  std::int64_t changed = 0;
  // `touch` and `chmod` change the times, and not this.
  std::uint64_t fingerprint = 0;
};

namespace {

constexpr std::size_t sample_size = 4096, most_samples = 256;
constexpr std::size_t log_header_size = 32, frame_header_size = 24;

std::uint32_t big_endian(const char* bytes) noexcept {
  std::uint32_t number = 0;
  for (int i = 0; i < 4; ++i) number = number << 8 | static_cast<unsigned char>(bytes[i]);
  return number;
}

// Unlike the database and the index, a log has no locks that closing it could drop.
std::ifstream open_log(const std::string& path, char (&header)[log_header_size]) {
  std::ifstream log(path, std::ios::binary);
  log.read(header, sizeof header);
  return log;
}

}  // namespace

OverwriteCheck::OverwriteCheck(std::string path, Identity identity, sqlite3_file& file,
                               const volatile void* index)
    : path_(std::move(path)),
      wal_(path_ + "-wal"),
      identity_(identity),
      file_(file),
      index_(static_cast<const volatile std::uint32_t*>(index)) {}

OverwriteCheck::LogState OverwriteCheck::log_state() const noexcept {
  const auto at = [&](int offset) {
    return __atomic_load_n(index_ + offset / 4, __ATOMIC_ACQUIRE);
  };
  return {{at(32), at(36)}, at(96), at(128)};
}

bool OverwriteCheck::is_overwritten() noexcept {
  static constinit Marks<Snapshot> snapshots("user.vmodkit.content");
  // The order matters: each later fact must be at least as new as the one before it.
  const std::optional<Snapshot> before = snapshots.get(wal_);
  seen_ = log_state();
  const std::optional<Facts> file = look(path_);
  if (!file || file->identity != identity_) return false;
  if (owner_of(wal_) == Identity()) return true;

  Snapshot now{seen_, file->size, file->changed};
  const bool is_untouched = before && before->size == now.size && before->changed == now.changed;
  if (is_untouched && before->log == now.log) return false;
  now.fingerprint = fingerprint(now.size);
  const bool is_explained =
      !before || before->fingerprint == now.fingerprint || may_be_checkpoint(*before, now);
  // A checkpoint has begun meanwhile. The next look will judge.
  if (log_state() != now.log) return false;
  if (is_explained) {
    snapshots.set(wal_, now);
  } else {
    set_owner(wal_, Identity());
  }
  return !is_explained;
}

std::uint64_t OverwriteCheck::fingerprint(std::uint64_t size) const noexcept {
  const std::uint64_t blocks = (size + sample_size - 1) / sample_size;
  const std::uint64_t samples = std::min<std::uint64_t>(blocks, most_samples);
  // FNV-1a over words, because a later build must get the same number.
  std::uint64_t hash = 0xcbf29ce484222325 ^ size;
  for (std::uint64_t i = 0; i < samples; ++i) {
    std::uint64_t words[sample_size / 8] = {};
    const auto offset = static_cast<sqlite3_int64>(i * blocks / samples * sample_size);
    file_.pMethods->xRead(&file_, words, sample_size, offset);
    for (const std::uint64_t word : words) hash = std::rotl((hash ^ word) * 0x100000001b3, 29);
  }
  return hash;
}

bool OverwriteCheck::may_be_checkpoint(const Snapshot& before, const Snapshot& now) const noexcept {
  if (now.log.salts != before.log.salts) {
    const std::optional<Facts> file = look(path_);
    return now.log.attempted > 0 || !file || !is_first_log_and_older_than(file->written);
  }
  if (now.log.copied > before.log.copied) return true;
  if (now.log == before.log && now.log.copied == now.log.attempted) return false;
  // A checkpoint is under way, or the index was rebuilt and does not know of earlier ones.
  return has_page_of_log();
}

// A log that has never begun anew has seen no checkpoint, unless its index says so.
bool OverwriteCheck::is_first_log_and_older_than(std::int64_t time) const noexcept try {
  char header[log_header_size];
  const std::optional<Facts> log = look(wal_);
  return log && log->written < time && open_log(wal_, header) && big_endian(header + 12) == 0;
} catch (const std::exception&) {
  return false;
}

// True also if that cannot be told.
bool OverwriteCheck::has_page_of_log() const noexcept try {
  char header[log_header_size];
  std::ifstream log = open_log(wal_, header);
  const std::uint32_t page_size = log ? big_endian(header + 8) : 0;
  if (page_size == 0 || page_size > 65536) return true;
  std::vector<char> frame(frame_header_size + page_size), page(page_size);
  // The frames of this log repeat its salts.
  while (log.read(frame.data(), static_cast<std::streamsize>(frame.size())) &&
         std::memcmp(frame.data() + 8, header + 16, 8) == 0) {
    const sqlite3_int64 offset = (sqlite3_int64{big_endian(frame.data())} - 1) * page_size;
    if (offset >= 0 &&
        file_.pMethods->xRead(&file_, page.data(), static_cast<int>(page_size), offset) ==
            SQLITE_OK &&
        std::memcmp(page.data(), frame.data() + frame_header_size, page_size) == 0)
      return true;
  }
  return log.bad();
} catch (const std::exception&) {
  return true;
}

}  // namespace db::sqlite
