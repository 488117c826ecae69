// A log's files and folders, by their names. Failures are thrown as FileError.
#pragma once

#include <unistd.h>

#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "config.hpp"
#include "failure.hpp"

namespace vmod::binlog {

class Descriptor {
 public:
  explicit Descriptor(int number = -1) noexcept : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(other.release()) {}
  ~Descriptor() {
    if (number_ >= 0) ::close(number_);
  }

  int get() const noexcept { return number_; }
  int release() noexcept { return std::exchange(number_, -1); }

 private:
  int number_;
};

// Makes the folders that are missing.
void make_folders(const std::string& path, mode_t umask);

// The files that would have one name are NAME.log, NAME_0001.log and so on.
inline constexpr std::size_t serial_digits = 4;
std::string numbered(const std::string& path, unsigned serial);
std::optional<unsigned> last_serial(const std::string& path);

// An operator may compress a finished file to NAME.gz. Its name is then still taken.
std::string_view without_gzip_suffix(std::string_view name) noexcept;
bool is_compressed(const std::string& path);

// Grows a file by real space, and never past the process's limit, which would raise SIGXFSZ.
bool reserve(int file, std::uint64_t from, std::uint64_t to) noexcept;

// A locked file with its header and room for a record, under the first free name from `serial` on.
// It has no name until it is whole.
Descriptor create_file(const Config& config, const std::string& path, unsigned& serial);

// Makes a file, and the folders above it up to and including `directory`, durable.
void sync_file(const std::string& directory, const std::string& name);

}  // namespace vmod::binlog
