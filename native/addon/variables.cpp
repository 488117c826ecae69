// VCL's variables, as JavaScript sees them.
#include "../hosts/node/variables.hpp"

#include <cstring>
#include <string>

#include "controls.hpp"
#include "values.hpp"

namespace addon {
namespace {

using Info = const Napi::CallbackInfo&;

// A variable looks like an argument or a result of its type. A STEVEDORE is its name.
vmk_parameter parameter_of(const std::string& name, vmk_type type) {
  const auto as = [&](const char* type_name, vmk_form form) {
    return vmk_parameter{name.c_str(), type_name, form, true, nullptr};
  };
  switch (type) {
    case VMK_TYPE_BACKEND:
      return as("BACKEND", VMK_FORM_HANDLE);
    case VMK_TYPE_BLOB:
      return as("BLOB", VMK_FORM_BLOB);
    case VMK_TYPE_BOOL:
      return as("BOOL", VMK_FORM_BOOLEAN);
    case VMK_TYPE_BYTES:
      return as("BYTES", VMK_FORM_INTEGER);
    case VMK_TYPE_DURATION:
      return as("DURATION", VMK_FORM_REAL);
    case VMK_TYPE_INT:
      return as("INT", VMK_FORM_INTEGER);
    case VMK_TYPE_IP:
      return as("IP", VMK_FORM_IP);
    case VMK_TYPE_STEVEDORE:
      return as("STEVEDORE", VMK_FORM_TEXT);
    case VMK_TYPE_TIME:
      return as("TIME", VMK_FORM_TIME);
    default:
      return as("STRING", VMK_FORM_TEXT);
  }
}

host::Task& task_of_variable(Info info, host::Vcl& vcl) {
  return vcl.task(info[1].As<Napi::Number>().Uint32Value());
}

vmk_type type_of(Napi::Env env, const std::string& name) {
  const auto type = host::variable_type(name);
  if (!type || type == VMK_TYPE_BODY)
    throw Napi::TypeError::New(env, "there is no variable " + name);
  return *type;
}

// Every member of a vmk_datum is also one of a vmk_value, so their bytes can be copied.
static_assert(sizeof(vmk_datum) <= sizeof(vmk_value) - offsetof(vmk_value, ip));

// (task, name)
Napi::Value get(Info info, host::Vcl& vcl) {
  const std::string name = info[2].As<Napi::String>();
  vmk_callable callable{};
  callable.result = parameter_of(name, type_of(info.Env(), name));
  const vmk_datum datum = host::variable_value(task_of_variable(info, vcl), name);
  vmk_value value{};
  std::memcpy(reinterpret_cast<char*>(&value) + offsetof(vmk_value, ip), &datum, sizeof datum);
  return write_result(info.Env(), callable, value);
}

// (task, name, value)
Napi::Value set(Info info, host::Vcl& vcl) {
  host::Task& task = task_of_variable(info, vcl);
  const std::string name = info[2].As<Napi::String>();
  const vmk_type type = type_of(info.Env(), name);
  const vmk_parameter parameter = parameter_of(name, type);
  vmk_callable callable{};
  callable.where = "variables";
  callable.parameters = &parameter;
  const vmk_value value = read_argument(task, callable, 0, info[3]);
  vmk_datum datum;
  std::memcpy(&datum, reinterpret_cast<const char*>(&value) + offsetof(vmk_value, ip),
              sizeof datum);
  if (type == VMK_TYPE_STEVEDORE && value.text)
    datum.handle = host::storage_named(task, value.text);
  host::store_variable(task, name, datum);
  return {};
}

// (task, 40 or 41)
Napi::Value set_syntax(Info info, host::Vcl& vcl) {
  task_of_variable(info, vcl).extras.get<host::TaskVariables>().syntax = info[2].As<Napi::Number>();
  return {};
}

// (an object with the reason of each status)
Napi::Value set_reasons(Info info, host::Vcl& vcl) {
  const auto given = info[1].As<Napi::Object>();
  const Napi::Array statuses = given.GetPropertyNames();
  auto& reasons = vcl.extras.get<host::VclVariables>().reasons;
  for (std::uint32_t i = 0; i < statuses.Length(); ++i) {
    const Napi::Value status = statuses[i];
    reasons.emplace(status.ToNumber().Int64Value(), given.Get(status).ToString().Utf8Value());
  }
  return {};
}

}  // namespace

std::span<const Control> variables_controls() {
  static constexpr Control controls[] = {{"variables.get", get},
                                         {"variables.set", set},
                                         {"variables.syntax", set_syntax},
                                         {"variables.reasons", set_reasons}};
  return controls;
}

}  // namespace addon
