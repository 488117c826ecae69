#include "failure.hpp"

#include <cerrno>
#include <filesystem>

namespace vmod::binlog {

FileError file_error(int cause, const char* action, const std::string& path, files::Need need) {
  return {cause, std::string("cannot ") + action + ' ' + path, {path, need}};
}

void throw_folder_error(const char* action, const std::string& path) {
  FileError error = file_error(errno, action, path, files::Need::write_folder);
  error.access.path = std::filesystem::path(path).parent_path();
  throw error;
}

}  // namespace vmod::binlog
