// What is checked before a host touches a variable. It is inline, so that only a module that uses
// variables compiles it.
#pragma once

#include <cstdint>
#include <string_view>

#include "../host/variables.h"
#include "error.hpp"
#include "values.hpp"

namespace vmodkit::detail {

const char* subroutine_name(Subroutine subroutine) noexcept;

// `done` is "read", "set" or "unset".
inline void require_use(vmk_ctx* host, const vmk_variable& variable, const vmk_use& use,
                        const char* done) {
  const vmk_subroutine current = vmk_current_subroutine(host);
  if (!(use.subroutines >> current & 1)) {
    throw_error({variable.name, " cannot be ", done, " in ", subroutine_name(Subroutine(current))});
  }
  if (use.syntax != 0 && use.syntax != vmk_vcl_syntax(host)) {
    throw_error(
        {variable.name, " can be ", done, " only in VCL ", use.syntax == 40 ? "4.0" : "4.1"});
  }
  if (use.missing) throw_error({variable.name, " cannot be ", done, ": that ", use.missing});
}

// When a filter starts, varnishd has already acted on the variables. It would ignore a change, or
// assert, or wait for ever.
inline void require_change(vmk_ctx* host, const vmk_variable& variable, const vmk_use& use,
                           const char* done) {
  require_use(host, variable, use, done);
  if (vmk_in_filter_start(host)) {
    throw_error(
        {variable.name, " cannot be ", done, " in a filter, which is too late; do it in VCL"});
  }
}

inline void require_done(vmk_variable_outcome outcome, const vmk_variable& variable,
                         const char* storage = "") {
  switch (outcome) {
    case VMK_VARIABLE_DONE:
      return;
    case VMK_VARIABLE_NO_WORKSPACE:
      throw_out_of_workspace();
    case VMK_VARIABLE_FIXED_BY_FILTERS:
      throw_error({variable.name, " cannot be used once the response's filters are set"});
    case VMK_VARIABLE_NO_STORAGE:
      throw_error({"there is no storage \"", storage, "\""});
    case VMK_VARIABLE_NO_CONNECTION:
      throw_error({variable.name, " cannot be read: a rollback has closed the backend connection"});
    case VMK_VARIABLE_NO_BODY:
      throw_error({variable.name, " cannot be changed: there is no body, or it is already read"});
  }
}

// What is wrong with the text, if anything.
inline const char* text_problem(vmk_rule rule, std::string_view text) noexcept {
  for (char c : text) {
    const bool is_control = static_cast<unsigned char>(c) < ' ' || c == 0x7f;
    if (is_control && (c != '\t' || rule == VMK_RULE_URL)) return "it holds a control character";
    if (c == ' ' && rule == VMK_RULE_URL) return "it holds a space";
  }
  if (rule == VMK_RULE_NONE || rule == VMK_RULE_FILTERS) return nullptr;
  if (text.empty()) return "it is empty";
  // The name of a header and a method are both tokens.
  if (rule == VMK_RULE_METHOD && !is_header_name(text)) return "it is not a method";
  if (rule == VMK_RULE_PROTO && text != "HTTP/1.0" && text != "HTTP/1.1" && text != "HTTP/2.0") {
    return "it must be HTTP/1.0, HTTP/1.1 or HTTP/2.0";
  }
  return nullptr;
}

// What is wrong with the value, if anything.
inline const char* value_problem(const vmk_variable& variable, const vmk_datum& value) noexcept {
  // The limit of VCL's own numbers. varnishd asserts that a timeout fits into a timeval.
  constexpr double most_seconds = 1e12;
  switch (variable.type) {
    case VMK_TYPE_STRING:
      return text_problem(variable.rule, value.text);
    case VMK_TYPE_BYTES:
      return value.integer < 0 ? "it is negative" : nullptr;
    case VMK_TYPE_DURATION:
      if (!(value.real > -most_seconds && value.real < most_seconds)) {
        return "it is not a number, or has more than 12 digits";
      }
      return variable.rule == VMK_RULE_TIMEOUT && value.real < 0 ? "it is negative" : nullptr;
    case VMK_TYPE_INT:
      // As in VCL, the digits before the last three are not sent.
      if (variable.rule != VMK_RULE_STATUS) return nullptr;
      if (value.integer <= 65535 && value.integer % 1000 >= 100) return nullptr;
      return "it must end in 100 to 999, and be at most 65535";
    default:
      return nullptr;
  }
}

[[gnu::noinline]] inline vmk_datum read_variable(vmk_ctx* host, const vmk_variable& variable,
                                                 const char* storage) {
  require_use(host, variable, variable.read, "read");
  vmk_datum value{};
  require_done(vmk_variable_read(host, &variable, storage, &value), variable, storage);
  return value;
}

// The caller has checked the use, before it took workspace for the value.
[[gnu::noinline]] inline void write_variable(vmk_ctx* host, const vmk_variable& variable,
                                             const vmk_datum& value) {
  // The message leaves the value out, since a URL may hold a secret.
  if (const char* problem = value_problem(variable, value)) {
    throw_error({"the value for ", variable.name, " is refused: ", problem});
  }
  require_done(vmk_variable_write(host, &variable, value), variable);
}

}  // namespace vmodkit::detail
