// Reads a whole file. Any thread may call these functions, and they need little stack.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "stamp.hpp"
#include "text.hpp"

namespace files {

struct Contents {
  std::string data;
  // The file did not change while it was read, as far as a stamp can show.
  Stamp stamp;
};

// Some kinds of file are turned off with a link to /dev/null.
enum class Devices { refuse, read };

// Reads a regular file of at most `limit` bytes. A pipe is refused, and the call never waits for a
// device. `what` names the kind of file in the vmodkit::Error that reports a failure:
//
//   cannot read the key file /etc/varnish/keys: it is larger than 1 MiB
//
// No message shows any of the file's contents.
Contents read_bytes(const std::string& path, std::size_t limit, std::string_view what,
                    Devices devices = Devices::refuse);

// As read_bytes(), and then converts the text with as_utf8().
Contents read_text(const std::string& path, std::size_t limit, std::string_view what,
                   const Encoding& encoding = {}, Devices devices = Devices::refuse);

}  // namespace files
