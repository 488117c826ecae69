// What can be done with the regular expressions and backends of a VCL.
#include "../host/backends.h"
#include "runtime.hpp"

namespace vmodkit {
namespace {

// The host has said why already, and only the first message counts.
void stop_if_failed(vmk_ctx* ctx) {
  if (vmk_failed(ctx)) throw Error("the task has failed");
}

const void* required(const void* pointer, const char* type) {
  if (!pointer) throw Error("the ", type, " is missing");
  return pointer;
}

}  // namespace

const void* Abi::to(Context&, Regex value) { return required(value.pointer_, "REGEX"); }

const void* Abi::to(Context&, Sub value) { return required(value.pointer_, "SUB"); }

bool Context::matches(Regex regex, String text) const {
  const bool found = vmk_regex_match(ctx_, required(regex.pointer_, "REGEX"), text.view().c_str());
  stop_if_failed(ctx_);
  return found;
}

String Context::substitute(String text, Regex regex, String replacement, bool all) {
  const char* result = vmk_regex_replace(ctx_, required(regex.pointer_, "REGEX"),
                                         text.view().c_str(), replacement.view().c_str(), all);
  stop_if_failed(ctx_);
  return String::borrow(result);
}

String Context::regsub(String text, Regex regex, String replacement) {
  return substitute(text, regex, replacement, false);
}

String Context::regsuball(String text, Regex regex, String replacement) {
  return substitute(text, regex, replacement, true);
}

String Context::name(Backend backend) const noexcept {
  return String::borrow(backend ? vmk_backend_name(backend.pointer_) : nullptr);
}

bool Context::healthy(Backend backend) const noexcept {
  return backend && vmk_backend_healthy(ctx_, backend.pointer_, nullptr);
}

Time Context::health_changed(Backend backend) const noexcept {
  Time changed{0};
  if (backend) vmk_backend_healthy(ctx_, backend.pointer_, &changed.seconds);
  return changed;
}

Backend Context::resolve(Backend backend) const {
  if (!backend) return {};
  if (!vmk_can_resolve(ctx_)) fail("a backend cannot be resolved in a timer or in backend.list");
  const Backend resolved(vmk_backend_resolve(ctx_, backend.pointer_));
  stop_if_failed(ctx_);
  return resolved;
}

}  // namespace vmodkit
