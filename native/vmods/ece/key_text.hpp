// The text of a key file. Each line has an id, white space, and a key in base64.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "keys.hpp"

namespace vmod::ece {

// The keys of one reading of a file. It belongs to one thread, and wipes the keys when it ends.
class KeyText {
 public:
  // Throws an error that names `path` and the line. No message shows any part of a line, not even
  // the id: if the columns are swapped, the id is a key.
  KeyText(std::string text, const std::string& path);

  // They point into this object.
  const std::vector<NewKey>& keys() const noexcept { return keys_; }
  std::size_t line_of(std::string_view id) const { return lines_.at(id); }

 private:
  struct Secret {
    explicit Secret(std::string text) noexcept : bytes(std::move(text)) {}
    Secret(const Secret&) = delete;
    ~Secret();

    std::string bytes;
  };

  // Each key is decoded in the place of its base64.
  Secret text_;
  std::vector<NewKey> keys_;
  std::map<std::string_view, std::size_t> lines_;
};

}  // namespace vmod::ece
