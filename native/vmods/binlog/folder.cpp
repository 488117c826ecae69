#include "folder.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <algorithm>
#include <charconv>
#include <cstdio>
#include <filesystem>
#include <system_error>

namespace vmod::binlog {
namespace {

namespace fs = std::filesystem;
using files::Need;

constexpr std::string_view gzip_suffix = ".gz";

// A link fails if the name is taken. A file system without links has a rename that does.
bool give_name(const std::string& from, const std::string& to) noexcept {
  return link(from.c_str(), to.c_str()) == 0 ||
         (errno != EEXIST &&
          renameat2(AT_FDCWD, from.c_str(), AT_FDCWD, to.c_str(), RENAME_NOREPLACE) == 0);
}

struct Temporary {
  ~Temporary() { unlink(path.c_str()); }

  std::string path;
};

}  // namespace

void make_folders(const std::string& path, mode_t umask) {
  fs::path folder;
  for (const fs::path& name : fs::path(path)) {
    folder /= name;
    // The process has a umask of its own.
    if (mkdir(folder.c_str(), 0700) == 0) {
      struct stat made;
      if (stat(folder.c_str(), &made) == 0)
        chmod(folder.c_str(), (0777 & ~umask) | (made.st_mode & S_ISGID));
    } else if (errno != EEXIST) {
      throw file_error(errno, "create", path, Need::write_folder);
    }
  }
}

std::string numbered(const std::string& path, unsigned serial) {
  if (serial == 0) return path;
  char suffix[16];
  std::snprintf(suffix, sizeof suffix, "_%0*u", static_cast<int>(serial_digits), serial);
  return std::string(path).insert(path.size() - fs::path(path).extension().native().size(), suffix);
}

std::optional<unsigned> last_serial(const std::string& path) {
  const fs::path first = path;
  const std::size_t digits_at = first.stem().native().size() + 1;
  std::optional<unsigned> last;
  std::error_code failure;
  const fs::directory_iterator entries(first.parent_path(), failure);
  if (failure) throw file_error(failure.value(), "read", first.parent_path(), Need::write_folder);
  for (const fs::directory_entry& entry : entries) {
    const std::string name = entry.path().filename();
    unsigned serial = 0;
    if (name.size() > digits_at)
      std::from_chars(name.data() + digits_at, name.data() + name.size(), serial);
    for (const unsigned each : {0u, serial}) {
      const std::string own = numbered(first.filename(), each);
      if (own == name || own == without_gzip_suffix(name)) last = std::max(each, last.value_or(0));
    }
  }
  return last;
}

std::string_view without_gzip_suffix(std::string_view name) noexcept {
  if (name.ends_with(gzip_suffix)) name.remove_suffix(gzip_suffix.size());
  return name;
}

bool is_compressed(const std::string& path) {
  return access(std::string(path).append(gzip_suffix).c_str(), F_OK) == 0;
}

bool reserve(int file, std::uint64_t from, std::uint64_t to) noexcept {
  rlimit limit;
  errno = getrlimit(RLIMIT_FSIZE, &limit) == 0 && to > limit.rlim_cur
              ? EFBIG
              : posix_fallocate(file, static_cast<off_t>(from), static_cast<off_t>(to - from));
  return errno == 0;
}

Descriptor create_file(const Config& config, const std::string& path, unsigned& serial) {
  const std::string& header = config.layout.header;
  Temporary temporary{fs::path(path).replace_filename(".binlog-XXXXXX")};
  Descriptor file(mkostemp(temporary.path.data(), O_CLOEXEC));
  if (file.get() < 0 || !reserve(file.get(), 0, header.size() + config.layout.record_size) ||
      pwrite(file.get(), header.data(), header.size(), 0) != static_cast<ssize_t>(header.size())) {
    throw_folder_error("create", numbered(path, serial));
  }
  // A file system that has no modes or no locks still takes records.
  fchmod(file.get(), 0666 & ~config.umask);
  flock(file.get(), LOCK_EX | LOCK_NB);
  for (;; ++serial) {
    const std::string name = numbered(path, serial);
    if (is_compressed(name)) continue;
    if (give_name(temporary.path, name)) return file;
    if (errno != EEXIST) throw_folder_error("create", name);
  }
}

void sync_file(const std::string& directory, const std::string& name) {
  for (fs::path part = name;; part = part.parent_path()) {
    const fs::path path = directory / part;
    const Descriptor file(open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (file.get() < 0 ? errno != ENOENT : fsync(file.get()) != 0)
      throw file_error(errno, "sync", path, Need::read_file);
    if (part.empty()) return;
  }
}

}  // namespace vmod::binlog
