// How a test reaches the facilities of the Node host. src/addon/facilities/ has the other side.
#pragma once

#include <napi.h>

#include <span>
#include <string_view>

#include "../hosts/node/vcl.hpp"

namespace addon {

// What `control(name, ...arguments)` runs. The arguments begin at info[1].
struct Control {
  std::string_view name;
  Napi::Value (*run)(const Napi::CallbackInfo& info, host::Vcl& vcl);
};

std::span<const Control> variables_controls();
std::span<const Control> request_controls();
std::span<const Control> backends_controls();
std::span<const Control> timers_controls();

// A BACKEND or a PROBE. False if the value is not one of this VCL's.
bool read_backend(host::Task& task, const vmk_parameter& parameter, Napi::Value value,
                  const void*& handle);
Napi::Value write_backend(Napi::Env env, const void* backend);

// Any other handle.
bool read_handle(host::Task& task, const vmk_parameter& parameter, Napi::Value value,
                 const void*& handle);
Napi::Value write_handle(Napi::Env env, host::Vcl& vcl, const vmk_parameter& result,
                         const void* handle);

}  // namespace addon
