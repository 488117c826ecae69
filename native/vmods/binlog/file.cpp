#include "file.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>

#include <algorithm>
#include <bit>
#include <cerrno>
#include <ctime>
#include <tuple>

namespace vmod::binlog {
namespace {

// A file grows by as much as it has, within these bounds. All commits wait while it does.
constexpr std::uint64_t least_growth = 16 * 1024, most_growth = 256 * 1024;

// Shorter than `size` at the end of the file, and on an error.
std::string read_at(int file, std::uint64_t offset, std::size_t size) {
  std::string bytes(size, '\0');
  bytes.resize(static_cast<std::size_t>(
      std::max<ssize_t>(0, pread(file, bytes.data(), size, static_cast<off_t>(offset)))));
  return bytes;
}

// A write makes the pages in large pieces, and a fault one by one, at four times the cost. If the
// write fails, the faults still make them.
void prepare_pages(int file, std::uint64_t from, std::uint64_t to) noexcept {
  static char zeroes[most_growth];
  const std::size_t size = std::min(to - from, most_growth);
  std::ignore = pwrite(file, zeroes, size, static_cast<off_t>(from));
}

template <class Number>
void publish(Window& head, std::size_t at, Number number) noexcept {
  __atomic_store_n(reinterpret_cast<Number*>(head.memory + at), number, __ATOMIC_RELEASE);
}

}  // namespace

bool File::is_intact() const noexcept {
  struct stat status;
  if (fstat(descriptor_, &status) != 0 || status.st_nlink == 0) return false;
  if (static_cast<std::uint64_t>(status.st_size) < reserved_) return false;
  const auto& [head, tail] = watched_.windows;
  // A file that was emptied just as it grew has the right length, but zeroes for a header.
  return !head.failed && !tail.failed && *head.memory != '\0';
}

bool File::take(Descriptor file, std::uint64_t count, std::uint64_t reserved,
                const Config& config) noexcept {
  if (!head().map(file.get(), 0, count_at + changing_size)) return false;
  descriptor_ = file.release();
  count_ = count;
  end_ = config.layout.header.size() + count * config.layout.record_size;
  reserved_ = reserved;
  tail().failed = false;
  publish(head(), closed_at, std::uint32_t{0});
  publish(head(), count_at, count_);
  return true;
}

void File::begin(Descriptor file, const Config& config) {
  last_time_ = 0;
  if (!take(std::move(file), 0, config.layout.header.size() + config.layout.record_size, config))
    throw file_error(errno, "map a file in", config.directory, files::Need::write_folder);
}

bool File::resume(const std::string& path, const Config& config) {
  const auto& [record_size, header] = config.layout;
  Descriptor file(open(path.c_str(), O_RDWR | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK));
  struct stat status;
  if (flock(file.get(), LOCK_EX | LOCK_NB) != 0 || fstat(file.get(), &status) != 0) return false;
  // It may have been removed before the lock was taken, or gzip may be about to remove it.
  if (status.st_nlink == 0 || is_compressed(path)) return false;
  const std::string found = read_at(file.get(), 0, header.size());
  if (!config.layout.is_header(found)) return false;
  std::uint64_t count = load<std::uint64_t>(found.data() + count_at);
  const auto length = static_cast<std::uint64_t>(status.st_size);
  if (count > (length - header.size()) / record_size) return false;

  // From the last record that is counted: a crash may have left more, and half of one.
  const std::uint64_t counted = count;
  count -= count > 0;
  const std::uint64_t from = header.size() + count * record_size;
  if (length - from > most_growth + 3 * record_size) return false;
  const std::string bytes = read_at(file.get(), from, length - from);
  std::size_t at = 0;
  for (last_time_ = 0; at + record_size <= bytes.size() && config.layout.is_whole(&bytes[at]);
       at += record_size, ++count) {
    last_time_ = load<Microseconds>(&bytes[at]);
  }
  const bool is_sound = bytes.size() == length - from && count >= counted &&
                        bytes.find_first_not_of('\0', at + record_size) == bytes.npos;
  return is_sound && take(std::move(file), count, length, config);
}

bool File::move_window(const Config& config) noexcept {
  // Reserving space would give a truncated file its length back.
  if (!is_intact()) return errno = EIO, false;
  const std::uint64_t needed = end_ + config.layout.record_size;
  // The kernel's large pieces begin at multiples of their size.
  const std::uint64_t growth = std::bit_floor(std::clamp(end_, least_growth, most_growth));
  const std::uint64_t wanted = std::min((needed + growth) / growth * growth, config.size);
  // A disk that is nearly full may still have room for this one record.
  for (const std::uint64_t length : {wanted, needed}) {
    if (reserved_ >= length || !reserve(descriptor_, reserved_, length)) continue;
    prepare_pages(descriptor_, reserved_, length);
    reserved_ = length;
  }
  if (reserved_ < needed) return false;
  const std::uint64_t from = end_ - end_ % static_cast<std::uint64_t>(getpagesize());
  return tail().map(descriptor_, from, reserved_ - from);
}

bool File::append(const char* record, const Config& config) noexcept {
  const std::size_t size = config.layout.record_size;
  if ((!tail().memory || end_ + size > tail().offset + tail().size) && !move_window(config))
    return false;
  std::memcpy(tail().memory + (end_ - tail().offset), record, size);
  __atomic_signal_fence(__ATOMIC_SEQ_CST);
  if (!tail().failed) publish(head(), count_at, count_ + 1);
  __atomic_signal_fence(__ATOMIC_SEQ_CST);
  if (tail().failed || head().failed) return errno = EIO, false;
  ++count_;
  end_ += size;
  last_time_ = load<Microseconds>(record);
  return true;
}

bool File::touch() const noexcept {
  constexpr time_t most_ahead = 2;
  struct stat status;
  if (fstat(descriptor_, &status) != 0) return true;
  const time_t now = std::time(nullptr), time = std::max(now, status.st_mtime + 1);
  if (time > now + most_ahead) return false;
  const timespec times[] = {{0, UTIME_OMIT}, {time, 0}};
  // Only the file's owner may choose the time.
  if (futimens(descriptor_, times) != 0) futimens(descriptor_, nullptr);
  return true;
}

void File::close() noexcept {
  if (!is_open()) return;
  const bool keeps_size = reserved_ == end_;
  if (is_intact() && (keeps_size || ftruncate(descriptor_, static_cast<off_t>(end_)) == 0))
    publish(head(), closed_at, std::uint32_t{1});
  if (keeps_size) touch();
  head().unmap();
  tail().unmap();
  ::close(std::exchange(descriptor_, -1));
}

}  // namespace vmod::binlog
