// The addon's exports. src/addon/addon.ts has their types.
#pragma once

#include <napi.h>

namespace addon {

Napi::Function define_module(Napi::Env env);
Napi::Function define_instance(Napi::Env env);
Napi::Function define_log(Napi::Env env);
Napi::Function define_report_crashes(Napi::Env env);

}  // namespace addon
