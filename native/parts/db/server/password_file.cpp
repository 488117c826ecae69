#include "password_file.hpp"

#include <vmodkit/error.hpp>

#include "files/read.hpp"

namespace db {

std::string read_password_file(const std::string& path) {
  constexpr std::size_t largest_file = 64 << 10;
  constexpr const char* line_ends = "\r\n";
  constexpr const char* blanks = " \t\r\n";
  const std::string text = files::read_text(path, largest_file, "the password file").data;
  const std::size_t first = text.find_first_not_of(blanks);
  if (first == text.npos) throw vmodkit::Error("the password file ", path, " is empty");
  const std::size_t start = text.find_last_of(line_ends, first) + 1;
  const std::size_t end = text.find_first_of(line_ends, first);
  if (text.find_first_not_of(blanks, end) != text.npos) {
    throw vmodkit::Error("the password file ", path,
                         " has more than one line; it must have only the password");
  }
  return text.substr(start, end - start);
}

}  // namespace db
