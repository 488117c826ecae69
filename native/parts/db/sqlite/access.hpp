// SQLite does not say which file it lacks the right to use. After SQLite has failed, these
// functions look for the obstacle, and throw a vmodkit::Error with the command that gives access.
// They return if they find no obstacle. They open no file, because closing it would drop the
// process's locks.
#pragma once

#include <string>
#include <string_view>

#include "../environment.hpp"

namespace db::sqlite {

void require_openable(const std::string& database, IfMissing if_missing);
// The database, and its -wal and -shm files if they exist.
void require_writable_files(const std::string& database);
// `why` tells the reader why the folder matters.
void require_writable_folder(const std::string& database, std::string_view why);

}  // namespace db::sqlite
