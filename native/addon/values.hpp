// The one mapping between VCL's values and JavaScript's. src/model/types.ts has it as types.
#pragma once

#include <napi.h>

#include <string_view>

#include "../hosts/node/task.hpp"

namespace addon {

// By vmk_http.
inline constexpr std::string_view http_names[] = {"",    "req",       "req_top", "resp",
                                                  "obj", "obj_stale", "bereq",   "beresp"};

// Throws a TypeError that names the function and the argument.
vmk_value read_argument(host::Task& task, const vmk_callable& callable, std::size_t index,
                        Napi::Value value);

Napi::Value write_result(Napi::Env env, const vmk_callable& callable, const vmk_value& result);

Napi::Value write_ip(Napi::Env env, const vmk_ip& ip);

// A number while that loses nothing, and else a bigint.
Napi::Value to_integer(Napi::Env env, std::int64_t integer);

}  // namespace addon
