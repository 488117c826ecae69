#pragma once

#include <exception>

#include "pieces.hpp"

namespace vmodkit {

// What Context::fail() throws, for code that has no context at hand. Any exception that reaches a
// shim fails the task, with the module's and the function's name before its message.
class Error : public std::exception {
 public:
  template <class... Pieces>
  explicit Error(const Pieces&... pieces) noexcept {
    detail::write_line(message_, sizeof message_, {detail::piece(pieces)...});
  }

  const char* what() const noexcept override { return message_; }

 private:
  char message_[768];
};

namespace detail {

[[noreturn, gnu::cold]] void throw_error(Pieces pieces);
[[noreturn, gnu::cold]] void throw_out_of_workspace();

// The message of the exception that is being handled.
const char* exception_message() noexcept;

// Fails the task with the exception that is being handled.
[[gnu::cold]] void fail_with_exception(vmk_ctx* ctx, const char* where) noexcept;

}  // namespace detail
}  // namespace vmodkit
