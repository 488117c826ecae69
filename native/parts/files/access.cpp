#include "access.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <optional>
#include <system_error>

#include <vmodkit/ascii.hpp>

#include "accounts.hpp"

namespace files {
namespace {

namespace fs = std::filesystem;

// R_OK, W_OK and X_OK, which have the values of a mode's bits for "others".
using Rights = int;

constexpr const char* usual_places =
    "use a path under /etc/varnish to read, or under /var to write";

Rights rights_for(Need need) noexcept {
  switch (need) {
    case Need::read_file:
      return R_OK;
    case Need::write_file:
      return R_OK | W_OK;
    case Need::list_folder:
      return R_OK | X_OK;
    case Need::write_folder:
      break;
  }
  return R_OK | W_OK | X_OK;
}

std::string letters(Rights rights) {
  return std::string(rights & R_OK ? "r" : "") + (rights & W_OK ? "w" : "") +
         (rights & X_OK ? "x" : "");
}

bool has(const fs::path& path, Rights rights) noexcept {
  return faccessat(AT_FDCWD, path.c_str(), rights, AT_EACCESS) == 0;
}

bool is_within(const fs::path& path, std::string_view folder) {
  return (path.native() + '/').starts_with(std::string(folder) + '/');
}

// The first folder on the path that the process may not enter. It may be behind a symbolic link.
std::optional<fs::path> closed_folder(const fs::path& path, int links_left = 8) {
  fs::path folder;
  for (const fs::path& name : path) {
    std::error_code error;
    if (!folder.empty() && !has(folder, X_OK))
      return errno == EACCES ? std::optional(folder) : std::nullopt;
    const fs::path next = folder / name;
    if (links_left > 0 && !has(next, F_OK) && fs::is_symlink(next, error))
      return closed_folder(folder / fs::read_symlink(next, error), links_left - 1);
    folder = next;
  }
  return std::nullopt;
}

// Folders that belong to the system or to Varnish's other programs, and must keep their owner.
bool is_shared_folder(const fs::path& folder) {
  for (const char* shared :
       {"/", "/home", "/mnt", "/opt", "/root", "/run", "/srv", "/var", "/var/cache", "/var/lib",
        "/var/lib/varnish", "/var/log", "/var/log/varnish", "/var/run", "/var/spool", "/var/www"}) {
    if (folder == shared) return true;
  }
  // varnishd's working folder has its secret and the compiled VCLs.
  std::error_code error;
  if (fs::equivalent(folder, ".", error)) return true;
  return is_within(folder, "/etc") || is_within(folder, "/usr");
}

// systemd covers these folders with an empty folder that has mode 000.
std::optional<std::string> hidden_home(const fs::path& path) {
  for (const char* home : {"/home", "/root", "/run/user"}) {
    struct stat status;
    if (is_within(path, home) && stat(home, &status) == 0 && (status.st_mode & 0777) == 0)
      return home;
  }
  return std::nullopt;
}

bool has_private_tmp() {
  std::ifstream mounts("/proc/self/mountinfo");
  for (std::string line; std::getline(mounts, line);) {
    if (line.find("/systemd-private-") != line.npos) return true;
  }
  return false;
}

std::optional<std::string> sandbox_advice(int cause, const fs::path& path) {
  if (const std::optional<std::string> home = hidden_home(path)) {
    return "systemd's ProtectHome hides " + *home + " from this service; " + usual_places;
  }
  if (cause == ENOENT && (is_within(path, "/tmp") || is_within(path, "/var/tmp")) &&
      has_private_tmp()) {
    return "systemd's PrivateTmp gives this service its own /tmp and /var/tmp; use another folder";
  }
  if (cause == EROFS) {
    return "if systemd's ProtectSystem is the cause, use a path under /var, or add "
           "ReadWritePaths= with: systemctl edit varnish";
  }
  return std::nullopt;
}

std::string create_command(const fs::path& folder) {
  return "install -d -o " + shell_quoted(user_name(geteuid())) + " -g " +
         shell_quoted(group_name(getegid())) + " " + shell_quoted(folder.native());
}

// Gives the rights to this process's user or group, and never to all users.
std::string grant_command(const fs::path& path, const struct stat& status, Rights rights) {
  const std::string target = " " + shell_quoted(path.native());
  const std::string user = shell_quoted(user_name(geteuid()));
  if (status.st_uid == geteuid()) return "chmod u+" + letters(rights) + target;
  if (rights & W_OK) {
    const bool owner_has_rights = (static_cast<Rights>(status.st_mode >> 6) & rights) == rights;
    return "chown " + user + target +
           (owner_has_rights ? "" : " && chmod u+" + letters(rights) + target);
  }
  if (status.st_gid == getegid()) return "chmod g+" + letters(rights) + target;
  return "chgrp " + shell_quoted(group_name(getegid())) + target +
         " && chmod g=" + letters(rights) + target;
}

std::string grant_advice(const fs::path& path, Rights rights) {
  struct stat status;
  if (stat(path.c_str(), &status) != 0 || has(path, rights))
    return "the modes allow this, so check SELinux, AppArmor and the file system's options";
  // Other services depend on a group such as ssl-cert, and chgrp would lock them out.
  constexpr gid_t first_personal_group = 1000;
  const bool is_for_services =
      status.st_gid != 0 && status.st_gid < first_personal_group && status.st_gid != getegid();
  if (is_for_services && !(rights & W_OK) && status.st_uid != geteuid() &&
      (static_cast<Rights>(status.st_mode >> 3) & rights) == rights) {
    return "to give access from the next restart, run: usermod -aG " +
           shell_quoted(group_name(status.st_gid)) + " " + shell_quoted(user_name(geteuid()));
  }
  return "to give access, run: " + grant_command(path, status, rights);
}

std::string advice(int cause, const fs::path& path, Need need) {
  if (const std::optional<std::string> words = sandbox_advice(cause, path)) return *words;
  if (const std::optional<fs::path> folder = closed_folder(path)) {
    const std::optional<std::string> words = sandbox_advice(cause, *folder);
    if (words) return *words;
    // Access would not help for long, because Debian's service hides these folders as well.
    if (*folder == "/root" || folder->parent_path() == "/home") {
      return "that user cannot enter the home folder " + folder->native() + "; " + usual_places;
    }
    return grant_advice(*folder, X_OK);
  }
  if (need == Need::write_folder) {
    if (!has(path, F_OK)) return "to create the folder, run: " + create_command(path);
    if (is_shared_folder(path) && !has(path, rights_for(need))) {
      return "give the module a folder of its own, for example: " +
             create_command(is_within(path, "/var/log") ? "/var/log/varnish-data"
                                                        : "/var/lib/varnish-data");
    }
  }
  return cause == ENOENT ? "" : grant_advice(path, rights_for(need));
}

}  // namespace

std::string explain(int cause, const std::string& path, Need need) {
  std::string words = std::generic_category().message(cause);
  if (cause != EACCES && cause != EPERM && cause != ENOENT && cause != EROFS) return words;
  words += "; the module runs as user " + user_name(geteuid());

  std::error_code error;
  fs::path absolute = path == "." ? fs::current_path(error) : fs::absolute(path, error);
  if (error) return words;
  if (!absolute.has_filename()) absolute = absolute.parent_path();
  // varnishd works in its own folder, not in the folder where it was started.
  if (!path.starts_with('/')) words += "; the relative path means " + absolute.native();
  const std::string what_to_do = advice(cause, absolute, need);
  return what_to_do.empty() ? words : words + "; " + what_to_do;
}

int access_error(const std::string& path, Need need) noexcept {
  return faccessat(AT_FDCWD, path.c_str(), rights_for(need), AT_EACCESS) == 0 ? 0 : errno;
}

std::string shell_quoted(std::string_view word) {
  const auto is_plain = [](char c) {
    return vmodkit::ascii::is_alphanumeric(c) ||
           std::string_view("/._-+,:@%").find(c) != std::string_view::npos;
  };
  if (!word.empty() && std::all_of(word.begin(), word.end(), is_plain)) return std::string(word);
  std::string quoted = "'";
  for (char c : word) quoted += c == '\'' ? "'\\''" : std::string(1, c);
  return quoted + "'";
}

}  // namespace files
