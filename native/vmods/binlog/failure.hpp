// Errors about a log's files and folders.
#pragma once

#include <string>
#include <system_error>
#include <utility>

#include "files/access.hpp"

namespace vmod::binlog {

// The access that an operation needed. To create or remove a file, that is access to its folder.
struct Access {
  bool operator==(const Access&) const = default;

  std::string path;
  files::Need need = files::Need::write_folder;
};

// It is cheap to make, because the writer throws it while it holds its lock.
class FileError : public std::system_error {
 public:
  FileError(int cause, const std::string& attempt, Access access)
      : system_error(cause, std::generic_category(), attempt),
        attempt(attempt),
        access(std::move(access)) {}

  // Such as "cannot create /var/log/varnish-data/requests".
  std::string attempt;
  Access access;
};

FileError file_error(int cause, const char* action, const std::string& path, files::Need need);
// For errno, after an operation that needs the folder of `path` to be writable.
[[noreturn]] void throw_folder_error(const char* action, const std::string& path);

}  // namespace vmod::binlog
