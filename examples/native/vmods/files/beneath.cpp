#include "beneath.hpp"

#include <fcntl.h>

#include <cerrno>
#include <charconv>
#include <system_error>

namespace vmod::files {
namespace {

// Empty if an escape is broken.
std::string decoded(std::string_view part) {
  std::string name;
  for (std::size_t at = 0; at < part.size(); ++at) {
    unsigned char byte = part[at];
    if (byte == '%') {
      const char* const digits = part.data() + at + 1;
      if (part.size() - at < 3 || std::from_chars(digits, digits + 2, byte, 16).ptr != digits + 2)
        return {};
      at += 2;
    }
    name += static_cast<char>(byte);
  }
  return name;
}

// It is checked after decoding, so that neither "%2e%2e" nor "%2f" leads elsewhere.
bool may_be_served(std::string_view name) {
  return !name.empty() && name[0] != '.' && name.find('/') == name.npos &&
         name.find('\0') == name.npos;
}

}  // namespace

Descriptor open_folder(const std::string& path) {
  Descriptor folder(open(path.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (!folder) throw std::system_error(errno, std::generic_category(), "cannot open " + path);
  return folder;
}

// Each name is opened in its own folder. So a link cannot be slipped in between a check and a use.
Found open_beneath(Descriptor folder, std::string_view url) {
  std::string_view path = url.substr(0, url.find('?'));
  if (!path.starts_with('/')) return {};
  Found found{std::move(folder), {}};
  while (!path.empty()) {
    path.remove_prefix(1);
    const std::string_view part = path.substr(0, path.find('/'));
    found.name = path.empty() ? "index.html" : decoded(part);
    path.remove_prefix(part.size());
    if (!may_be_served(found.name)) return {};
    // Without O_NONBLOCK, a named pipe would hold the worker for ever.
    const int flags = O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC;
    const int number = openat(found.file.get(), found.name.c_str(), flags);
    // A lack of descriptors must not be cached as a 404.
    if (number < 0 && (errno == EMFILE || errno == ENFILE || errno == ENOMEM || errno == EIO))
      throw std::system_error(errno, std::generic_category(), "cannot open a file");
    if (!(found.file = Descriptor(number))) return {};
  }
  return found;
}

}  // namespace vmod::files
