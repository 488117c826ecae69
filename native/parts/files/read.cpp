#include "read.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <optional>
#include <utility>

#include <vmodkit/error.hpp>

#include "access.hpp"

namespace files {
namespace {

std::string size_in_words(std::size_t size) {
  for (const auto& [shift, unit] : {std::pair{30, " GiB"}, {20, " MiB"}, {10, " KiB"}}) {
    if (size != 0 && size % (std::size_t{1} << shift) == 0)
      return std::to_string(size >> shift) + unit;
  }
  return std::to_string(size) + " bytes";
}

// Lives for one call.
class Reader {
 public:
  Reader(const std::string& path, std::size_t limit, std::string_view what, Devices devices)
      : path_(path), limit_(limit), what_(what), devices_(devices) {}

  Contents read() const {
    if (path_.empty()) throw vmodkit::Error("the name of ", what_, " is empty");
    for (int attempt = 0; attempt < 3; ++attempt) {
      if (std::optional<Contents> contents = read_if_unchanged()) return std::move(*contents);
    }
    refuse("it keeps changing; write a new file, and then rename the new file to this name");
  }

  [[noreturn]] void refuse(std::string_view cause) const {
    throw vmodkit::Error("cannot read ", what_, " ", path_, ": ", cause);
  }

 private:
  struct OpenFile {
    ~OpenFile() {
      if (descriptor >= 0) close(descriptor);
    }
    int descriptor;
  };

  std::optional<Contents> read_if_unchanged() const {
    // Opening a device can have effects, so look first.
    struct stat status;
    check(stat(path_.c_str(), &status) == 0);
    require_readable_kind(status);
    // The name may be a pipe's by now. Without O_NONBLOCK, open() would wait for a writer.
    const OpenFile file{open(path_.c_str(), O_RDONLY | O_NONBLOCK | O_NOCTTY | O_CLOEXEC)};
    check(file.descriptor >= 0 && fstat(file.descriptor, &status) == 0);
    require_readable_kind(status);

    const Stamp stamp = stamp_of(status);
    std::string data = read_to_end(file.descriptor, stamp.size);
    check(fstat(file.descriptor, &status) == 0);
    if (stamp_of(status) != stamp) return std::nullopt;
    return Contents{std::move(data), stamp};
  }

  std::string read_to_end(int descriptor, std::uint64_t expected_size) const {
    require_within_limit(expected_size);
    // The extra byte leaves room for the read() that finds the end.
    std::string data(expected_size + 1, '\0');
    std::size_t size = 0;
    for (;;) {
      if (size == data.size()) data.resize(size + std::max<std::size_t>(size / 2, 4096));
      const ssize_t count = ::read(descriptor, data.data() + size, data.size() - size);
      if (count == 0) break;
      if (count < 0 && errno == EINTR) continue;
      check(count > 0);
      size += static_cast<std::size_t>(count);
      require_within_limit(size);
    }
    data.resize(size);
    return data;
  }

  void check(bool succeeded) const {
    if (!succeeded) refuse(explain(errno, path_, Need::read_file));
  }

  void require_readable_kind(const struct stat& status) const {
    if (S_ISDIR(status.st_mode)) refuse("it is a folder, not a file");
    if (S_ISFIFO(status.st_mode)) refuse("it is a pipe, which cannot be read again");
    if (!S_ISREG(status.st_mode) && devices_ == Devices::refuse)
      refuse("it is a device or a socket, not a regular file");
  }

  void require_within_limit(std::uint64_t size) const {
    if (size > limit_) refuse("it is larger than " + size_in_words(limit_));
  }

  const std::string& path_;
  const std::size_t limit_;
  const std::string_view what_;
  const Devices devices_;
};

}  // namespace

Contents read_bytes(const std::string& path, std::size_t limit, std::string_view what,
                    Devices devices) {
  return Reader(path, limit, what, devices).read();
}

Contents read_text(const std::string& path, std::size_t limit, std::string_view what,
                   const Encoding& encoding, Devices devices) {
  const Reader reader(path, limit, what, devices);
  Contents contents = reader.read();
  try {
    return {as_utf8(std::move(contents.data), encoding), contents.stamp};
  } catch (const vmodkit::Error& error) {
    reader.refuse(error.what());
  }
}

}  // namespace files
