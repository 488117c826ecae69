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

// The same, for a method of `ctx` that sets a facility up.
inline Call& init_call_of(NativeCall& native, std::string_view method) {
  Call& call = call_of(native);
  if (!call.is_init) call.ctx.fail("ctx.", method, " works only in vcl_init and the load event");
  return call;
}

// What the present call is about, for the natives of a backend or a filter.
template <class Subject>
Subject& subject_of(NativeCall& native) {
  if (auto* const subject = dynamic_cast<Subject*>(call_of(native).subject)) return *subject;
  throw Thrown{"TypeError", "this call has no such body"};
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
