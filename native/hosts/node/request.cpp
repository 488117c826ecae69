// host/request.h on Node, except for ACLs and regexes.
#include "request.hpp"

#include <cstdio>

#include "waits.hpp"

using host::ClientRequest;

namespace {

ClientRequest& request_of(vmk_ctx* task) { return task->extras.get<ClientRequest>(); }

void add_record(vmk_ctx* task, const char* tag, const std::string& text) {
  task->log.push_back({tag, text});
  task->vcl.log.push_back({tag, text});
}

}  // namespace

vmk_body vmk_body_state(vmk_ctx* task, std::uint64_t* size) noexcept {
  const ClientRequest& request = request_of(task);
  if (!request.body || request.body->empty()) return VMK_BODY_NONE;
  if (!request.is_body_cached) return VMK_BODY_UNCACHED;
  *size = request.body->size();
  return VMK_BODY_CACHED;
}

vmk_body vmk_body_cache(vmk_ctx* task, std::int64_t limit, std::uint64_t* size) noexcept {
  ClientRequest& request = request_of(task);
  if (request.body->size() > static_cast<std::uint64_t>(limit)) return VMK_BODY_TOO_LARGE;
  request.is_body_cached = true;
  return vmk_body_state(task, size);
}

vmk_body vmk_body_bytes(vmk_ctx* task, const void** bytes) noexcept {
  *bytes = request_of(task).body->data();
  return VMK_BODY_CACHED;
}

void vmk_hash_text(vmk_ctx* task, const char* text) noexcept {
  request_of(task).hash_input.append(text).push_back('\0');
}

const char* vmk_sub_refusal(vmk_ctx* task, const void* handle) noexcept {
  const auto& sub = *static_cast<const host::Sub*>(handle);
  const ClientRequest& request = request_of(task);
  if (request.running_subs > 0 && request.action) return "the subroutine has ended already";
  // These are varnishd's words.
  if (sub.is_running) return task->hold("Recursive dynamic call to \"sub " + sub.name + "{}\"");
  return nullptr;
}

bool vmk_sub_call(vmk_ctx* task, const void* handle) noexcept {
  const auto& sub = *static_cast<const host::Sub*>(handle);
  ClientRequest& request = request_of(task);
  const vmk_subroutine caller = task->subroutine;
  request.action.reset();
  ++request.running_subs;
  sub.is_running = true;
  try {
    std::optional<std::string> action;
    host::Fiber::on_own_stack([&] { action = sub.body(*task); });
    if (!request.action) request.action = action;
  } catch (const std::exception& error) {
    vmk_fail(task, ("sub " + sub.name + ": " + error.what()).c_str());
  }
  sub.is_running = false;
  --request.running_subs;
  task->subroutine = caller;
  if (request.action == "fail") vmk_fail(task, "Failed from VCL");
  return !request.action && !task->failure;
}

const char* vmk_ban(vmk_ctx* task, const char* expression) noexcept {
  task->vcl.extras.get<host::Invalidations>().bans.emplace_back(expression);
  return nullptr;
}

std::int64_t vmk_purge(vmk_ctx* task, double ttl, double grace, double keep) noexcept {
  task->vcl.extras.get<host::Invalidations>().purges.push_back({ttl, grace, keep});
  return request_of(task).cached_objects;
}

// No time passes within a task.
void vmk_log_timestamp(vmk_ctx* task, const char* label) noexcept {
  char times[400];
  std::snprintf(times, sizeof times, ": %.6f 0.000000 0.000000", vmk_now(task));
  add_record(task, "Timestamp", std::string(label) + times);
}

void vmk_log_vcl_error(vmk_ctx* task, const char* message) noexcept {
  add_record(task, "VCL_Error", message);
}

int vmk_client_socket(vmk_ctx* task) noexcept { return request_of(task).socket; }
