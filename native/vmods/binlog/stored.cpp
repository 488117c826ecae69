#include "stored.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <zlib.h>

#include <algorithm>
#include <cerrno>
#include <new>

namespace vmod::binlog {
namespace {

// More than the reserved space in which a file ends if its writer was killed.
constexpr std::uint64_t tail_size = 512 * 1024;

}  // namespace

StoredFile::StoredFile(const std::string& path, const Layout& layout)
    : layout_(layout), stream_(nullptr, gzclose_r) {
  Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK));
  struct stat status;
  if (file.get() < 0 || fstat(file.get(), &status) != 0)
    throw file_error(errno, "read", path, files::Need::read_file);
  stamp_ = files::stamp_of(status);
  // zlib passes the bytes of a file that is not compressed through as they are.
  stream_.reset(gzdopen(file.get(), "rb"));
  if (!stream_) throw std::bad_alloc();
  descriptor_ = file.release();
  std::string header(layout.header.size(), '\0');
  has_layout_ = read(header) && layout.is_header(header);
  is_closed_ = load<std::uint32_t>(header.data() + closed_at) == 1;
}

bool StoredFile::read(std::string& bytes) noexcept {
  return gzread(stream_.get(), bytes.data(), static_cast<unsigned>(bytes.size())) ==
         static_cast<int>(bytes.size());
}

Microseconds StoredFile::time_of_change() const noexcept {
  return stamp_.written_seconds * second + stamp_.written_nanoseconds / 1000;
}

bool StoredFile::lock() noexcept {
  if (flock(descriptor_, LOCK_SH | LOCK_NB) == 0) return true;
  // On a file system without locks, only the header tells that the writer has left.
  return errno != EWOULDBLOCK && (is_closed_ || !gzdirect(stream_.get()));
}

Microseconds StoredFile::first_time() {
  std::string record(layout_.record_size, '\0');
  return read(record) && layout_.is_whole(record.data()) ? load<Microseconds>(record.data())
                                                         : time_of_change();
}

std::optional<Microseconds> StoredFile::last_time(vmodkit::Stop stop) {
  const std::uint64_t length = stamp_.size;
  const std::size_t size = layout_.record_size;
  if (gzdirect(stream_.get()) && length > layout_.header.size() + tail_size) {
    const std::uint64_t skipped = (length - layout_.header.size() - tail_size) / size * size;
    gzseek(stream_.get(), static_cast<z_off_t>(skipped), SEEK_CUR);
  }
  std::optional<Microseconds> last;
  for (std::string record(size, '\0'); read(record);) {
    if (stop.requested()) return std::nullopt;
    if (layout_.is_whole(record.data())) last = load<Microseconds>(record.data());
  }
  int error = Z_OK;
  gzerror(stream_.get(), &error);
  if (last && error == Z_OK) return last;
  return std::max(last.value_or(0), time_of_change());
}

}  // namespace vmod::binlog
