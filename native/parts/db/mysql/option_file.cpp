#include "option_file.hpp"

#include <algorithm>
#include <filesystem>
#include <list>
#include <map>
#include <set>

#include <vmodkit/ascii.hpp>
#include <vmodkit/error.hpp>

#include "files/access.hpp"
#include "files/read.hpp"

namespace db::mysql {
namespace {

using vmodkit::Error;
using vmodkit::ascii::lower;
using vmodkit::ascii::trimmed;

constexpr std::size_t largest_file = 1 << 20;
constexpr int most_files = 256;

std::string read_text(const std::string& path) {
  return files::read_text(path, largest_file, "the option file", {}, files::Devices::read).data;
}

std::string_view without_comment(std::string_view line) noexcept {
  char quote = '\0';
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (line[i] == '#' && !quote) return line.substr(0, i);
    if (line[i] == '\\' && quote) {
      ++i;
    } else if (quote ? line[i] == quote : line[i] == '"' || line[i] == '\'') {
      quote = quote ? '\0' : line[i];
    }
  }
  return line;
}

std::string value_of(std::string_view text) {
  if (text.size() > 1 && (text[0] == '"' || text[0] == '\'') && text.back() == text[0]) {
    text = text.substr(1, text.size() - 2);
  }
  constexpr std::string_view names = "btnrs\\'\"", bytes = "\b\t\n\r \\'\"";
  std::string value;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const std::size_t escape =
        text[i] == '\\' && i + 1 < text.size() ? names.find(text[i + 1]) : names.npos;
    value += escape == names.npos ? text[i] : (++i, bytes[escape]);
  }
  return value;
}

Option option_of(std::string_view line, std::string place) {
  const std::size_t equals = line.find('=');
  std::string name = lower(line.substr(0, equals));
  // Text from a web page has no-break spaces, and a name that is unknown would be ignored.
  for (std::size_t at = 0; (at = name.find("\xc2\xa0", at)) != name.npos;)
    name.replace(at, 2, "  ");
  name = std::string(trimmed(name));
  std::replace(name.begin(), name.end(), '_', '-');
  const bool is_loose = name.starts_with("loose-");
  if (is_loose) name.erase(0, 6);
  std::optional<std::string> value;
  if (equals != line.npos) value = value_of(trimmed(line.substr(equals + 1)));
  return {std::move(name), std::move(value), is_loose, std::move(place)};
}

std::set<std::string> included_by(const std::filesystem::path& from, std::string_view line) {
  const std::size_t space = std::min(line.size(), line.find_first_of(" \t"));
  const std::filesystem::path target = from.parent_path() / trimmed(line.substr(space));
  if (line.substr(0, space) != "!includedir") return {target};
  std::error_code error;
  std::set<std::string> found;
  for (std::filesystem::directory_iterator entry(target, error), end; !error && entry != end;
       entry.increment(error)) {
    if (entry->path().extension() == ".cnf") found.insert(entry->path());
  }
  if (error) {
    throw Error("cannot read the folder ", target.native(), ": ",
                files::explain(error.value(), target, files::Need::list_folder));
  }
  return found;
}

// One file, and how far it has been read.
struct Source {
  explicit Source(const std::string& file) : path(file), text(read_text(file)) {}

  std::string_view next_line() noexcept {
    const std::size_t end = std::min(text.find_first_of("\r\n", start), text.size());
    const std::string_view line = std::string_view(text).substr(start, end - start);
    start = end + (text.compare(end, 2, "\r\n") == 0 ? 2 : 1);
    ++line_number;
    return trimmed(without_comment(line));
  }

  std::string place() const { return path + ":" + std::to_string(line_number); }

  std::string path, text;
  std::size_t start = 0, line_number = 0;
  std::optional<std::string> group;
};

// The last option of each name, in the order of the file.
class Group {
 public:
  void add(Option option) {
    const auto [entry, is_new] = positions_.try_emplace(option.name);
    if (!is_new) options_.erase(entry->second);
    entry->second = options_.insert(options_.end(), std::move(option));
  }

  void append_to(Options& all) const { all.insert(all.end(), options_.begin(), options_.end()); }

 private:
  std::list<Option> options_;
  std::map<std::string, std::list<Option>::iterator> positions_;
};

// As in the clients, an included file is read in the place of the line that names it.
class Reader {
 public:
  Reader(const std::string& path, const std::string& group) : path_(path), group_(group) {}

  Options read() {
    for (open(path_); !sources_.empty();) {
      if (Source& source = sources_.back(); source.start < source.text.size()) {
        read_line(source);
      } else {
        sources_.pop_back();
      }
    }
    if (!has_group_) throw Error("the option file ", path_, " has no [", group_, "]");
    Options options;
    shared_.append_to(options);
    own_.append_to(options);
    return options;
  }

 private:
  void open(const std::string& path) {
    if (++files_ > most_files)
      throw Error("the option file ", path_, " includes more than 256 files, or itself");
    sources_.emplace_back(path);
  }

  void read_line(Source& source) {
    const std::string_view line = source.next_line();
    if (line.empty() || line[0] == ';') return;
    if (line[0] == '!') {
      const std::set<std::string> files = included_by(source.path, line);
      for (auto file = files.rbegin(); file != files.rend(); ++file) open(*file);
    } else if (line[0] == '[') {
      if (line.back() != ']') throw Error(source.place(), ": write a group's line as [name]");
      source.group = lower(trimmed(line.substr(1, line.size() - 2)));
      if (source.group == lower(group_)) has_group_ = true;
    } else if (source.group) {
      add(*source.group, option_of(line, source.place()));
    } else {
      throw Error("the option file ", source.path, " has an option before its first [group]");
    }
  }

  void add(const std::string& group, Option option) {
    const bool is_mariadb_client = group == "client-server" || group == "client-mariadb";
    if (group != "client" && group == lower(group_)) {
      own_.add(std::move(option));
    } else if (group == "client" || (is_mariadb_client && is_about_tls(option))) {
      shared_.add(std::move(option));
    }
  }

  const std::string path_, group_;
  // The last one is being read. Recursion would use a worker's small stack.
  std::list<Source> sources_;
  int files_ = 0;
  bool has_group_ = false;
  Group shared_, own_;
};

}  // namespace

bool is_about_tls(const Option& option) noexcept {
  return option.name.find("ssl") != option.name.npos || option.name.find("tls") != option.name.npos;
}

Options read_option_file(const std::string& path, const std::string& group) {
  return Reader(path, group).read();
}

}  // namespace db::mysql
