// Regular expressions that are compiled at run time.
#pragma once

#include <string>
#include <string_view>
#include <utility>

#include "../host/request.h"
#include "shim.hpp"

namespace vmodkit {

// A PCRE2 pattern, for wherever a Regex is taken. It needs no context, and any number of threads
// may match against it at once. The Regex lasts only as long as this object.
class CompiledRegex {
 public:
  enum class Case { exact, ignore };

  // Throws an Error that says what is wrong with the pattern, and where.
  explicit CompiledRegex(std::string_view pattern, Case letters = Case::exact) {
    if (pattern.find('\0') != pattern.npos) throw Error("a regex cannot hold NUL; write \\x00");
    vmk_regex_error error{};
    code_ = vmk_regex_compile(std::string(pattern).c_str(), letters == Case::ignore, &error);
    if (code_) return;
    const char* const cause = error.message;
    if (error.offset < 0) throw Error(cause);
    throw Error("bad regex at offset ", error.offset, ": ", cause, ": ", pattern);
  }

  CompiledRegex(CompiledRegex&& other) noexcept : code_(std::exchange(other.code_, nullptr)) {}
  CompiledRegex& operator=(CompiledRegex other) noexcept {
    std::swap(code_, other.code_);
    return *this;
  }
  ~CompiledRegex() {
    if (code_) vmk_regex_free(code_);
  }

  operator Regex() const noexcept { return Abi::from<Regex>(static_cast<const void*>(code_)); }

 private:
  void* code_ = nullptr;
};

}  // namespace vmodkit
