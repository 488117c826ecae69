#pragma once

#include <cstddef>
#include <string_view>

#include "string.hpp"
#include "values.hpp"

namespace vmodkit {

class Context;

namespace detail {

// The lines that a message has now. A loop over them is not disturbed by changes to the message.
class HeaderLines {
 public:
  struct Parts {
    std::string_view name;
    String value;
  };

  HeaderLines(const Context& ctx, Http http, bool will_change);
  HeaderLines(const HeaderLines&) = delete;
  ~HeaderLines() {
    if (lines_ != few_) delete[] lines_;
  }

  const char* const* begin() const noexcept { return lines_; }
  const char* const* end() const noexcept { return lines_ + count_; }

  static Parts split(const char* line) noexcept;

 private:
  const char* few_[64];
  const char** lines_ = few_;
  std::size_t count_ = 0;
};

}  // namespace detail
}  // namespace vmodkit
