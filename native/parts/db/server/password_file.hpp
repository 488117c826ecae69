#pragma once

#include <string>

namespace db {

// The only line of the file that is not blank, without its line end. Spaces are part of the
// password. It throws vmodkit::Error, and no message shows any of the file's contents.
std::string read_password_file(const std::string& path);

}  // namespace db
