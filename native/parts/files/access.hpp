// The words of an error about a file or a folder. Any thread may call these functions.
#pragma once

#include <string>
#include <string_view>

namespace files {

enum class Need {
  read_file,
  // To read and write a file that exists. To create a file, the need is `write_folder`.
  write_file,
  list_folder,
  // To list a folder, and to create and remove files in it. The folder may not exist yet.
  write_folder,
};

// The text of the errno `cause`, and then what to do about it. This is the end of a message that
// begins with "cannot read /etc/varnish/keys: ":
//
//   Permission denied; the module runs as user vcache; to give access, run: chmod g+r /etc/...
//
// The command is the last thing in the text. If a folder on the path is the obstacle, the command
// is for that folder. If systemd's sandbox is the likely cause, the text says so instead.
//
// This makes several system calls, so call it only for a message that will be shown.
std::string explain(int cause, const std::string& path, Need need);

// The errno that an attempt would meet, or 0. It opens nothing, so it is safe to use on a file that
// the process has locked, and helps where a library does not say why it has failed.
int access_error(const std::string& path, Need need) noexcept;

// The word as a POSIX shell reads it back.
std::string shell_quoted(std::string_view word);

}  // namespace files
