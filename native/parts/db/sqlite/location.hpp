#pragma once

#include <string>
#include <string_view>

namespace db::sqlite {

// The parameter `database`: the name of a file, ":memory:" or a "file:" URI.
class Location {
 public:
  explicit Location(std::string text) : text_(std::move(text)) {}

  const std::string& text() const noexcept { return text_; }

  bool is_in_memory() const noexcept {
    return text_ == ":memory:" || text_.starts_with("file::memory:") ||
           parameter("mode") == "memory";
  }

  // The VFS that a URI asks for. Empty for the default.
  std::string_view vfs() const noexcept { return parameter("vfs"); }

  // The text to open in order to get this VFS. A URI's choice would win over sqlite3_open_v2()'s.
  std::string through(std::string_view other_vfs) const {
    if (vfs().empty()) return text_;
    return std::string(without_fragment()).append("&vfs=").append(other_vfs);
  }

 private:
  std::string_view without_fragment() const noexcept {
    return std::string_view(text_).substr(0, text_.find('#'));
  }

  // As in SQLite, the last one of a name counts.
  std::string_view parameter(std::string_view name) const noexcept {
    std::string_view value;
    if (!text_.starts_with("file:")) return value;
    const std::string_view uri = without_fragment();
    for (std::size_t start = uri.find('?'); start != uri.npos;) {
      const std::size_t end = uri.find('&', ++start);
      const std::string_view item = uri.substr(start, end - start);
      if (item.starts_with(name) && item.substr(name.size()).starts_with('='))
        value = item.substr(name.size() + 1);
      start = end;
    }
    return value;
  }

  const std::string text_;
};

}  // namespace db::sqlite
