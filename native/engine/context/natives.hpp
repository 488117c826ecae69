// The native functions behind `ctx`. src/engine has their TypeScript.
#pragma once

#include "../call.hpp"
#include "../native.hpp"

namespace vmodkit::engine {

std::span<const Native> variable_natives() noexcept;
std::span<const Native> header_natives() noexcept;
std::span<const Native> task_natives() noexcept;
std::span<const Native> state_natives() noexcept;

// The call whose `ctx` is the first argument.
inline Call& call_of(NativeCall& native) {
  if (native.value(0).kind == JS_CONTEXT) return native.call();
  throw Thrown{"TypeError",
               "this ctx belongs to a call that has ended; use the ctx of the present call"};
}

// The bytes of a value that goes into a synthetic body, within the limit for one call.
std::string_view synthetic_bytes(Call& call, const js_value& value);

// An argument that is an index into a list of this size.
inline std::size_t index_in(NativeCall& native, std::size_t at, std::size_t size) {
  const double index = native.number(at);
  if (index >= 0 && index < static_cast<double>(size)) return static_cast<std::size_t>(index);
  throw Thrown{"RangeError", "there is no such entry"};
}

}  // namespace vmodkit::engine
