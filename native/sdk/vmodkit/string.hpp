// VCL's STRING and STRANDS.
#pragma once

#include <cstddef>
#include <string_view>
#include <type_traits>

namespace vmodkit {

// A STRING that is known to be set. It is a view of the whole string, so it can be returned.
class Text : public std::string_view {
 public:
  constexpr const char* c_str() const noexcept { return data(); }
  void remove_suffix(size_type) = delete;

 private:
  friend class String;
  constexpr explicit Text(const char* text) noexcept : std::string_view(text) {}
};

// A STRING: any bytes but NUL, or unset, which is not the same as empty. An argument or a header
// lasts for the present subroutine, since it may lie in a cached object. Copy it to keep it in
// state.
//
// Only a literal converts by itself, so that text which dies with the call cannot be returned by
// mistake. Context::concat() copies any other text into the workspace.
class String {
 public:
  constexpr String() noexcept = default;
  template <std::size_t N>
  constexpr String(const char (&literal)[N]) noexcept : text_(literal) {}
  template <std::size_t N>
  String(char (&buffer)[N]) = delete;
  constexpr String(Text text) noexcept : text_(text.c_str()) {}

  // No copy: the caller promises that `text` outlives the task. Null is unset.
  static constexpr String borrow(const char* text) noexcept {
    String string;
    string.text_ = text;
    return string;
  }

  constexpr bool has_value() const noexcept { return text_ != nullptr; }
  constexpr explicit operator bool() const noexcept { return has_value(); }

  // Null if unset.
  constexpr const char* c_str() const noexcept { return text_; }
  // Empty if unset.
  constexpr Text view() const noexcept { return Text(text_ ? text_ : ""); }
  // Fails the task if unset.
  Text value() const;

  constexpr Text value_or(String fallback) const noexcept {
    return text_ ? Text(text_) : fallback.view();
  }
  template <class View>
  requires(!std::is_convertible_v<View, String>) constexpr std::string_view
      value_or(const View& fallback) const noexcept {
    return text_ ? std::string_view(text_) : std::string_view(fallback);
  }

  // An unset string equals no text.
  constexpr bool operator==(std::string_view text) const noexcept {
    return text_ && std::string_view(text_) == text;
  }
  template <class Other>
  requires std::is_same_v<Other, String>
  constexpr bool operator==(Other other) const noexcept {
    return other ? *this == std::string_view(other.text_) : !text_;
  }

 private:
  const char* text_ = nullptr;
};

// The pieces of a concatenation, kept apart. The list lasts only as long as the call.
class Strands {
 public:
  class Iterator {
   public:
    using value_type = String;
    using difference_type = std::ptrdiff_t;

    constexpr Iterator() noexcept = default;
    constexpr explicit Iterator(const char* const* piece) noexcept : piece_(piece) {}
    constexpr String operator*() const noexcept { return String::borrow(*piece_); }
    constexpr Iterator& operator++() noexcept { return ++piece_, *this; }
    constexpr Iterator operator++(int) noexcept { return Iterator(piece_++); }
    constexpr bool operator==(const Iterator&) const noexcept = default;

   private:
    const char* const* piece_ = nullptr;
  };

  constexpr Strands() noexcept = default;

  constexpr std::size_t size() const noexcept { return count_; }
  // Unset past the end.
  constexpr String operator[](std::size_t index) const noexcept {
    return String::borrow(index < count_ ? pieces_[index] : nullptr);
  }
  constexpr Iterator begin() const noexcept { return Iterator(pieces_); }
  constexpr Iterator end() const noexcept { return Iterator(pieces_ + count_); }

 private:
  friend class Context;
  friend struct Abi;
  constexpr Strands(const char* const* pieces, std::size_t count) noexcept
      : pieces_(pieces), count_(count) {}

  const char* const* pieces_ = nullptr;
  std::size_t count_ = 0;
};

}  // namespace vmodkit
