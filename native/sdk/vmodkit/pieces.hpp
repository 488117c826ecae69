// What concat(), log(), fail() and their kin accept: strings of any kind, characters, numbers,
// booleans, blobs and addresses. Each becomes a view without touching the heap.
#pragma once

#include <cstddef>
#include <initializer_list>
#include <string_view>
#include <type_traits>

#include "string.hpp"
#include "values.hpp"

namespace vmodkit::detail {

using Pieces = std::initializer_list<std::string_view>;

// A value written out as VCL would write it. A temporary that lasts for one expression.
class Written {
 public:
  explicit Written(long long number) noexcept;
  explicit Written(unsigned long long number) noexcept;
  explicit Written(double number) noexcept;
  explicit Written(const Ip& ip) noexcept;

  operator std::string_view() const noexcept { return {text_, size_}; }

 private:
  char text_[48];
  std::size_t size_ = 0;
};

template <class T>
constexpr auto piece(const T& value) noexcept {
  if constexpr (std::is_same_v<T, Text>) {
    return value;
  } else if constexpr (std::is_same_v<T, String>) {
    return value.view();
  } else if constexpr (std::is_convertible_v<const T&, const char*>) {
    return String::borrow(value).view();
  } else if constexpr (std::is_same_v<T, bool>) {
    return String::borrow(value ? "true" : "false").view();
  } else if constexpr (std::is_same_v<T, char>) {
    return std::string_view(&value, 1);
  } else if constexpr (std::is_same_v<T, Blob>) {
    return value.view();
  } else if constexpr (std::is_integral_v<T>) {
    using Wide = std::conditional_t<std::is_signed_v<T>, long long, unsigned long long>;
    return Written(static_cast<Wide>(value));
  } else if constexpr (std::is_floating_point_v<T>) {
    return Written(static_cast<double>(value));
  } else if constexpr (std::is_same_v<T, Ip>) {
    return Written(value);
  } else {
    static_assert(std::is_convertible_v<const T&, std::string_view>,
                  "this is not text: pass a string, a character, a number, a Blob or an Ip");
    return std::string_view(value);
  }
}

// Joins the pieces into a terminated line, cut with "..." if it does not fit. NUL and line breaks
// are written as \0, \r and \n, so that no text can end or forge a log record.
void write_line(char* line, std::size_t capacity, Pieces pieces) noexcept;

}  // namespace vmodkit::detail
