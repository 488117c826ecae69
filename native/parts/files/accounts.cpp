#include "accounts.hpp"

#include <fstream>

namespace files {
namespace {

// The lines of both files begin with NAME:PASSWORD:NUMBER:
std::string name_in(const char* file, unsigned id) {
  const std::string number = std::to_string(id);
  std::ifstream lines(file);
  for (std::string line; std::getline(lines, line);) {
    const std::size_t name_end = line.find(':');
    const std::size_t password_end = line.find(':', name_end + 1);
    if (password_end != line.npos &&
        line.compare(password_end + 1, number.size() + 1, number + ':') == 0) {
      return line.substr(0, name_end);
    }
  }
  return number;
}

}  // namespace

std::string user_name(uid_t user) { return name_in("/etc/passwd", user); }

std::string group_name(gid_t group) { return name_in("/etc/group", group); }

}  // namespace files
