// The functions in C++ that src/engine calls by name, with native() of host.ts.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

struct js_value;

namespace vmodkit::engine {

class Call;

// One call of a native function. It lasts for that call, and belongs to its thread.
class NativeCall {
 public:
  NativeCall(Call& call, std::span<const js_value> arguments, js_value& result,
             std::string& storage) noexcept
      : call_(call), arguments_(arguments), result_(result), storage_(storage) {}

  // A body can reach every native function, so each of these checks the argument's kind, and
  // throws a TypeError for a wrong one. The views last until the native function returns.
  bool is_nullish(size_t at) const noexcept;
  // UTF-8, in which a lone surrogate stands as three bytes of its own (WTF-8).
  std::string_view text(size_t at) const;
  std::optional<std::string_view> optional_text(size_t at) const {
    return is_nullish(at) ? std::nullopt : std::optional(text(at));
  }
  // The content of a Uint8Array.
  std::string_view bytes(size_t at) const;
  double number(size_t at) const;
  bool boolean(size_t at) const;
  const js_value& value(size_t at) const noexcept;

  // Without one of these, the result is undefined. Text is WTF-8, and must be well formed.
  void return_text(std::string text);
  void return_texts(std::vector<std::string> texts);
  void return_bytes(std::string bytes);
  void return_number(double number) noexcept;
  void return_boolean(bool value) noexcept;
  void return_null() noexcept;
  void return_value(const js_value& value) noexcept;

  // The call from VCL that is running.
  Call& call() const noexcept { return call_; }

 private:
  Call& call_;
  std::span<const js_value> arguments_;
  js_value& result_;
  std::string& storage_;
};

// Throw this for a JavaScript error. The names Error, TypeError and RangeError give those classes,
// and any other name gives a DOMException. A std::exception becomes an Error.
struct Thrown {
  const char* name;
  std::string message;
};

struct Native {
  std::string_view name;
  void (*run)(NativeCall&);
  // A slow function cannot be interrupted, so the time limit is checked after each call of it.
  bool is_slow = false;
};

// Each list is linked only into the modules that use it.
std::span<const Native> web_natives() noexcept;
std::span<const Native> crypto_natives() noexcept;
std::span<const Native> coverage_natives() noexcept;
std::span<const Native> responder_natives() noexcept;
std::span<const Native> filter_natives() noexcept;
std::span<const Native> timer_natives() noexcept;
std::span<const Native> wait_natives() noexcept;
std::span<const Native> fetch_natives() noexcept;

}  // namespace vmodkit::engine
