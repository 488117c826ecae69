// Finds the file for a URL, and never one outside the folder.
#pragma once

#include <unistd.h>

#include <string>
#include <string_view>
#include <utility>

namespace vmod::files {

// An open file or folder, or none.
class Descriptor {
 public:
  Descriptor() noexcept = default;
  explicit Descriptor(int number) noexcept : number_(number) {}
  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor() {
    if (number_ >= 0) close(number_);
  }

  int get() const noexcept { return number_; }
  explicit operator bool() const noexcept { return number_ >= 0; }

 private:
  int number_ = -1;
};

struct Found {
  Descriptor file;
  // The last part of the path, decoded.
  std::string name;
};

// Throws if the folder cannot be opened.
Descriptor open_folder(const std::string& path);

// The descriptor is none if the URL names nothing that may be served. Other errors throw.
Found open_beneath(Descriptor folder, std::string_view url);

}  // namespace vmod::files
