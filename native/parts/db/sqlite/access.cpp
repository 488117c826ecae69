#include "access.hpp"

#include <cerrno>
#include <filesystem>

#include <vmodkit/error.hpp>

#include "files/access.hpp"

namespace db::sqlite {
namespace {

using files::Need;
using vmodkit::Error;

// Empty if there is no obstacle.
std::string obstacle_in_folder_of(const std::string& database) {
  const std::filesystem::path file(database);
  const std::string folder = file.has_parent_path() ? file.parent_path().native() : ".";
  const int cause = files::access_error(folder, Need::write_folder);
  return cause ? files::explain(cause, folder, Need::write_folder) : "";
}

}  // namespace

void require_openable(const std::string& database, IfMissing if_missing) {
  const int cause = files::access_error(database, Need::read_file);
  if (cause == 0) return;
  if (cause == ENOENT && if_missing == IfMissing::create) {
    const std::string obstacle = obstacle_in_folder_of(database);
    if (!obstacle.empty()) throw Error("cannot open ", database, ": ", obstacle);
    return;
  }
  throw Error("cannot open ", database, ": ", files::explain(cause, database, Need::read_file),
              cause == ENOENT ? "; correct the name, or create the database first" : "");
}

void require_writable_files(const std::string& database) {
  for (const char* suffix : {"", "-wal", "-shm"}) {
    const std::string file = database + suffix;
    const int cause = files::access_error(file, Need::write_file);
    if (cause == 0 || cause == ENOENT) continue;
    // A connection that SQLite has opened for reading stays that way.
    throw Error("attempt to write a readonly database (fix this, then reload the VCL): ",
                files::explain(cause, file, Need::write_file));
  }
}

void require_writable_folder(const std::string& database, std::string_view why) {
  const std::string obstacle = obstacle_in_folder_of(database);
  if (!obstacle.empty())
    throw Error("cannot write to the folder of ", database, " (", why, "): ", obstacle);
}

}  // namespace db::sqlite
