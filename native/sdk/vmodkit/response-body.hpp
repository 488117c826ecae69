// The body of a response that a module makes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "error.hpp"

namespace vmodkit {

// Gives a body in pieces. It lasts until its fetch ends, and one thread at a time uses it.
class BodySource {
 public:
  virtual ~BodySource() = default;

  // Writes to the start of `buffer`, which is not empty. Returns the number of bytes, and 0 at the
  // end of the body. An exception fails the fetch.
  virtual std::size_t read(std::span<char> buffer) = 0;
};

namespace detail {

class TextSource final : public BodySource {
 public:
  explicit TextSource(std::string text) noexcept : text_(std::move(text)) {}

  std::size_t read(std::span<char> buffer) override {
    const std::size_t size = text_.copy(buffer.data(), buffer.size(), taken_);
    taken_ += size;
    return size;
  }

 private:
  const std::string text_;
  std::size_t taken_ = 0;
};

// Holds a source to the length that was promised. varnishd would cache any other amount as a 200.
class CountedBody {
 public:
  CountedBody(std::unique_ptr<BodySource> source, std::optional<std::uint64_t> length) noexcept
      : source_(std::move(source)), length_(length) {}

  struct Piece {
    std::size_t size;
    bool is_last;
  };

  Piece read(std::span<char> buffer) {
    if (length_ && *length_ - given_ < buffer.size()) buffer = buffer.first(*length_ - given_);
    const std::size_t size = buffer.empty() ? 0 : source_->read(buffer);
    if (size > buffer.size()) throw Error("read() returned more than the size of its buffer");
    given_ += size;
    if (!length_) return {size, size == 0};
    if (given_ < *length_ && size == 0)
      throw Error("the body is shorter than the ", *length_, " bytes that were promised");
    // This comes before the last piece leaves, so that no client takes the body for whole.
    if (char more; given_ == *length_ && source_->read({&more, 1}) > 0)
      throw Error("the body is longer than the ", *length_, " bytes that were promised");
    return {size, given_ == *length_};
  }

 private:
  const std::unique_ptr<BodySource> source_;
  const std::optional<std::uint64_t> length_;
  std::uint64_t given_ = 0;
};

}  // namespace detail
}  // namespace vmodkit
