#include "option_file.hpp"

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <memory>
#include <set>

#include <vmodkit/error.hpp>

#include "../query/text.hpp"
#include "../query/token.hpp"

namespace db::mysql {
namespace {

using vmodkit::Error;

constexpr std::size_t largest_file = 1 << 20;
constexpr int most_files = 256;

void append_utf8(std::string& text, char32_t code) {
  const int more = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>((more ? 0xff80 >> more : 0) | code >> 6 * more);
  for (int i = more - 1; i >= 0; --i) text += static_cast<char>(0x80 | (code >> 6 * i & 0x3f));
}

// From UTF-8, UTF-16 or Latin-1.
std::string as_utf8(std::string_view bytes) {
  if (bytes.starts_with("\xef\xbb\xbf")) bytes.remove_prefix(3);
  const bool has_mark = bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff");
  const std::size_t zero = bytes.substr(0, 2).find('\0');
  std::string text;
  if (!has_mark && zero == bytes.npos) {
    if (is_utf8(bytes)) return std::string(bytes);
    for (char byte : bytes) append_utf8(text, static_cast<unsigned char>(byte));
    return text;
  }
  const std::size_t high = has_mark ? bytes[0] == '\xff' : zero;
  const auto unit = [&](std::size_t at) -> char32_t {
    return static_cast<unsigned char>(bytes[at + high]) << 8 |
           static_cast<unsigned char>(bytes[at + 1 - high]);
  };
  for (std::size_t at = has_mark ? 2 : 0; at + 1 < bytes.size(); at += 2) {
    char32_t code = unit(at);
    if (code >> 10 == 0x36 && at + 3 < bytes.size())
      code = 0x10000 + ((code & 0x3ff) << 10 | (unit(at += 2) & 0x3ff));
    append_utf8(text, code);
  }
  return text;
}

std::string read_text(const std::string& path) {
  const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
  std::string bytes(largest_file + 1, '\0');
  if (file) bytes.resize(std::fread(bytes.data(), 1, bytes.size(), file.get()));
  if (!file || std::ferror(file.get()))
    throw Error("cannot read the option file ", path, ": ", std::strerror(errno));
  if (bytes.size() > largest_file) throw Error("the option file ", path, " is larger than 1 MiB");
  return as_utf8(bytes);
}

std::string_view trimmed(std::string_view text) noexcept {
  text = text.substr(0, text.find_last_not_of(" \t") + 1);
  return text.substr(std::min(text.size(), text.find_first_not_of(" \t")));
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

std::string lower_case(std::string_view text) {
  std::string result(text);
  std::transform(result.begin(), result.end(), result.begin(), lower);
  return result;
}

// Included files are read after the one that names them.
struct Reader {
  void read(const std::string& path) {
    const std::string text = read_text(path);
    Options* group = nullptr;
    for (std::size_t start = 0, end; start < text.size(); start = end + 1) {
      end = std::min(text.find_first_of("\r\n", start), text.size());
      const std::string_view line =
          trimmed(without_comment(std::string_view(text).substr(start, end - start)));
      if (line.empty() || line[0] == ';') continue;
      if (line[0] == '!') {
        include(path, line);
      } else if (line[0] == '[' && line.back() == ']') {
        group = &groups[lower_case(trimmed(line.substr(1, line.size() - 2)))];
      } else if (group) {
        add(*group, line);
      } else {
        throw Error("the option file ", path, " has an option before its first [group]");
      }
    }
  }

  static void add(Options& group, std::string_view line) {
    const std::size_t equals = line.find('=');
    std::string name = lower_case(trimmed(line.substr(0, equals)));
    std::replace(name.begin(), name.end(), '_', '-');
    if (name.starts_with("loose-")) name.erase(0, 6);
    group[name] = equals == line.npos ? "1" : value_of(trimmed(line.substr(equals + 1)));
  }

  void include(const std::filesystem::path& from, std::string_view line) {
    const std::size_t space = std::min(line.size(), line.find_first_of(" \t"));
    const std::filesystem::path target = from.parent_path() / trimmed(line.substr(space));
    if (line.substr(0, space) != "!includedir") return files.push_back(target);
    std::error_code error;
    std::set<std::string> found;
    for (const auto& entry : std::filesystem::directory_iterator(target, error)) {
      if (entry.path().extension() == ".cnf") found.insert(entry.path());
    }
    if (error) throw Error("cannot read the folder ", target.native(), ": ", error.message());
    files.insert(files.end(), found.begin(), found.end());
  }

  std::vector<std::string> files;
  std::map<std::string, Options> groups;
};

}  // namespace

Options read_option_file(const std::string& path, const std::string& group) {
  Reader reader{{path}, {}};
  for (std::size_t i = 0; i < reader.files.size(); ++i) {
    if (i == most_files)
      throw Error("the option file ", path, " includes more than 256 files, or itself");
    reader.read(std::string(reader.files[i]));
  }
  const auto wanted = reader.groups.find(lower_case(group));
  if (wanted == reader.groups.end()) throw Error("the option file ", path, " has no [", group, "]");
  Options options = wanted->second;
  options.merge(reader.groups["client"]);
  return options;
}

}  // namespace db::mysql
