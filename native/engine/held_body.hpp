#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <utility>

#include "budget.hpp"

namespace vmodkit::engine {

// A whole body outside an engine. It is charged as it grows, so a client that only announces a
// large body holds nothing. One thread at a time uses it.
class HeldBody {
 public:
  struct TooLarge : Error {
    using Error::Error;
  };

  // `limit` is the key of `limits` that gives the budget its size.
  HeldBody(Budget& budget, std::string_view limit) noexcept : charge_(budget), limit_(limit) {}

  // `what` names the body in the message.
  static void require_fit(std::uint64_t size, std::string_view what) {
    if (size <= largest()) return;
    counter(Count::body_refusals).add();
    throw TooLarge(what, " is larger than ", largest() >> 20, " MB (limits.bodyMegabytes)");
  }

  void append(std::string_view piece, std::string_view what) {
    const std::size_t size = bytes_.size() + piece.size();
    if (size > bytes_.capacity()) grow(size, what);
    bytes_ += piece;
  }

  std::string_view view() const noexcept { return bytes_; }
  void clear() noexcept { bytes_.clear(); }
  // The charge stays, since the bytes live on elsewhere.
  std::string take() noexcept { return std::exchange(bytes_, {}); }

 private:
  static std::size_t largest() noexcept { return this_module.limits.body_megabytes << 20; }

  void grow(std::size_t size, std::string_view what) {
    require_fit(size, what);
    const std::size_t capacity = std::clamp(2 * bytes_.capacity(), size, largest());
    if (!charge_.set(capacity)) {
      counter(Count::body_refusals).add();
      throw Error("there is no room for ", what, ", since other bodies fill the memory (limits.",
                  limit_, ")");
    }
    std::string grown;
    grown.reserve(capacity);
    bytes_ = std::move(grown += bytes_);
  }

  Charge charge_;
  const std::string_view limit_;
  std::string bytes_;
};

}  // namespace vmodkit::engine
