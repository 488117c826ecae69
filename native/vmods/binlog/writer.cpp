#include "writer.hpp"

#include <fcntl.h>
#include <time.h>

#include <algorithm>
#include <cstdio>
#include <vector>

namespace vmod::binlog {
namespace {

// How often a busy log makes sure that its file is still there.
constexpr Microseconds check_period = 1000;
// After a smaller step back, records keep the last time until the clock has caught up. After a
// larger one they would be wrong for too long, so a new file begins.
constexpr Microseconds largest_step_back = 10 * second;

}  // namespace

Microseconds Writer::system_time() noexcept {
  timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  return now.tv_sec * second + now.tv_nsec / 1000;
}

bool Writer::fits(Microseconds now, const Config& config) const noexcept {
  return file_.is_open() && file_.size() + config.layout.record_size <= config.size &&
         now >= file_.last_time() - largest_step_back &&
         now < opened_ - opened_ % config.interval + config.interval;
}

std::string Writer::open(Microseconds now, const Config& config) {
  const std::string name = config.name_at(now), path = config.directory + '/' + name;
  make_folders(path.substr(0, path.rfind('/')), config.umask);
  const std::optional<unsigned> last = name == series_ ? serial_ : last_serial(path);
  unsigned serial = last.value_or(0);
  opened_ = now;
  const bool may_resume = last && config.reuses && !is_rotating_;
  if (!may_resume || !file_.resume(numbered(path, serial), config) || !fits(now, config)) {
    file_.close();
    serial += last.has_value();
    file_.begin(create_file(config, path, serial), config);
  }
  is_rotating_ = false;
  serial_ = serial;
  std::snprintf(series_, name_size, "%s", name.c_str());
  if (unsynced_count_++ < most_unsynced)
    std::snprintf(unsynced_[unsynced_count_ - 1], name_size, "%s", numbered(name, serial).c_str());
  return numbered(path, serial);
}

std::string Writer::commit(char* record, const Config& config, Clock clock) {
  const std::uint32_t sum_of_data = config.layout.sum_of_data(record);
  const std::lock_guard lock(mutex_);
  const Microseconds now = clock();
  const bool is_due = now < checked_ || now - checked_ >= check_period;
  // The timer would come too late for a copy that is made right after this record.
  const bool ends_silence = now - checked_ > second;
  if (is_due) checked_ = now;
  if (file_.is_open() && (!fits(now, config) || (is_due && !file_.is_intact()))) {
    file_.close();
    is_rotating_ = true;
  }
  std::string opened = file_.is_open() ? std::string() : open(now, config);

  const Microseconds time = std::max(now, file_.last_time());
  std::memcpy(record, &time, sizeof time);
  const std::uint32_t sum = checksum(record, checksum_at, sum_of_data);
  std::memcpy(record + checksum_at, &sum, sizeof sum);
  if (file_.append(record, config)) {
    if (ends_silence && opened.empty()) file_.touch();
    return opened;
  }
  checked_ = 0;
  throw_folder_error("write to", config.directory + '/' + numbered(series_, serial_));
}

// A count above the number of kept names makes the next sync cover the whole file system.
void Writer::require_full_sync() noexcept {
  unsynced_count_ = std::max(unsynced_count_, most_unsynced + 1);
}

void Writer::sync(const Config& config) {
  const std::lock_guard one_at_a_time(syncing_);
  std::unique_lock lock(mutex_);
  const std::size_t count = unsynced_count_;
  const std::vector<std::string> names(unsynced_, unsynced_ + std::min(count, most_unsynced));
  // The open file gets further records, and may be closed before the next sync.
  unsynced_count_ = file_.is_open();
  std::snprintf(unsynced_[0], name_size, "%s", numbered(series_, serial_).c_str());
  lock.unlock();
  try {
    for (const std::string& name : names) sync_file(config.directory, name);
    if (count <= most_unsynced) return;
    const Descriptor folder(::open(config.directory.c_str(), O_RDONLY | O_CLOEXEC));
    if (syncfs(folder.get()) != 0)
      throw file_error(errno, "sync", config.directory, files::Need::list_folder);
  } catch (...) {
    lock.lock();
    require_full_sync();
    throw;
  }
}

void Writer::touch(std::pair<Microseconds, std::uint64_t>& touched) noexcept {
  const std::lock_guard lock(mutex_);
  const std::pair state(opened_, file_.size());
  if (file_.is_open() && state != touched && file_.touch()) touched = state;
}

void Writer::close() noexcept {
  const std::lock_guard lock(mutex_);
  file_.close();
}

void Writer::forget() noexcept {
  series_[0] = '\0';
  is_rotating_ = false;
  unsynced_count_ = 0;
}

}  // namespace vmod::binlog
