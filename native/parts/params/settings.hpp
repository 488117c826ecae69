#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "list.hpp"

namespace params {

struct Unit {
  std::string_view suffix;
  double factor;
};

// Zero if the text is not a positive number with one of the units, or comes to more than `most`.
double quantity(std::string_view text, std::initializer_list<Unit> units, double most) noexcept;

// Reads typed settings from a list, which must outlive it. A value of the wrong form throws
// vmodkit::Error. The names that were asked for are the known ones.
class Settings {
 public:
  explicit Settings(const List& list) noexcept : list_(list) {}

  const List& list() const noexcept { return list_; }

  std::optional<std::string> text(const char* name);
  std::int64_t integer(const char* name, std::int64_t fallback, std::int64_t least,
                       std::int64_t most);
  // A positive number of seconds, or a number with one of VCL's units: ms, s, m, h, d.
  double seconds(const char* name, double fallback);
  // The same, or 0.
  double seconds_or_zero(const char* name, double fallback);
  // A positive number of bytes, perhaps with K, M or G for a power of 1024.
  std::uint64_t bytes(const char* name, std::uint64_t fallback);

  // Throws if the list has a name that nobody asked for.
  void refuse_unknown() const;

 private:
  const std::string* ask(const char* name);

  const List& list_;
  std::vector<std::string_view> known_;
};

}  // namespace params
