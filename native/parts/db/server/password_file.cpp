#include "password_file.hpp"

#include <vmodkit/error.hpp>

#include "files/read.hpp"

namespace db {

std::string read_password_file(const std::string& path) {
  constexpr std::size_t largest_file = 64 << 10;
  constexpr const char* line_ends = "\r\n";
  std::string text = files::read_text(path, largest_file, "the password file").data;
  text.erase(text.find_last_not_of(line_ends) + 1);
  text.erase(0, text.find_first_not_of(line_ends));
  if (text.empty()) throw vmodkit::Error("the password file ", path, " is empty");
  if (text.find_first_of(line_ends) != text.npos) {
    throw vmodkit::Error("the password file ", path,
                         " has more than one line; it must have only the password");
  }
  return text;
}

}  // namespace db
