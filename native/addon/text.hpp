// Between VCL's strings, which are bytes, and JavaScript's. A byte that is not part of valid UTF-8
// is the lone surrogate U+DC80 to U+DCFF, so any string makes the round trip.
#pragma once

#include <napi.h>

#include <optional>
#include <string_view>

#include "../hosts/node/task.hpp"

namespace addon {

Napi::Value to_string(Napi::Env env, std::string_view bytes);

// The bytes of a string, terminated and held by the task. None if `value` is no string.
std::optional<std::string_view> hold_string(host::Task& task, Napi::Value value);

// The same for a Uint8Array.
std::optional<std::string_view> hold_bytes(host::Task& task, Napi::Value value);

}  // namespace addon
