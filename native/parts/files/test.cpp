#undef NDEBUG
#include <cassert>
#include <fstream>

#include <vmodkit/error.hpp>

#include "files/access.hpp"
#include "files/read.hpp"

int main() {
  std::ofstream("saved.txt") << "caf\xe9 \x80";
  const files::Contents contents = files::read_text("saved.txt", 6, "the list", {"windows-1252"});
  assert(contents.data == "café €" && contents.stamp == files::stamp_of("saved.txt"));

  std::ofstream("saved.txt", std::ios::app) << "!";
  assert(contents.stamp != files::stamp_of("saved.txt"));
  try {
    files::read_text("saved.txt", 6, "the list");
    assert(false);
  } catch (const vmodkit::Error& error) {
    assert(error.what() ==
           std::string("cannot read the list saved.txt: it is larger than 6 bytes"));
  }

  assert(files::shell_quoted("it's") == "'it'\\''s'");
}
