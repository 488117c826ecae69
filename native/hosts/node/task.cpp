// host.h on Node, but for the counters.
#include "task.hpp"

#include <strings.h>

#include <algorithm>
#include <chrono>

#include "counters.hpp"
#include "request_end.hpp"
#include "vcl.hpp"

namespace {

// varnishd's default http_max_hdr, less the slots that it keeps for the first line.
constexpr std::size_t most_headers = 64 - 6;

std::vector<const char*>& lines_of(vmk_ctx* task, vmk_http http) noexcept {
  return task->messages[http == VMK_HTTP_REQ_TOP ? VMK_HTTP_REQ : http];
}

bool is_named(const char* line, vmk_header header) noexcept {
  return strncasecmp(line, header.name, header.length) == 0 && line[header.length] == ':';
}

void record(vmk_ctx* task, const char* tag, const char* text) {
  task->log.push_back({tag, text});
  task->vcl.log.push_back({tag, text});
}

}  // namespace

vmk_ctx::vmk_ctx(host::Vcl& owner, std::size_t workspace_bytes)
    : vcl(owner), workspace_size(workspace_bytes), workspace(new char[workspace_bytes]) {}

void vmk_ctx::end() noexcept {
  if (stream) vcl.link().close_stream(stream.get());
  stream.reset();
  host::end_watches(*this);
  if (task_state) vcl.link().release_state(&task_state);
  if (top_state) vcl.link().release_state(&top_state);
  extras.clear();
  now.reset();
  set_time.reset();
  workspace_used = 0;
  held.release();
  literals.clear();
  for (auto& lines : messages) lines.clear();
  body.clear();
  log.clear();
  failure.reset();
}

const char* vmk_ctx::hold(std::string_view text) {
  char* const copy = hold(text.size() + 1);
  copy[text.copy(copy, text.size())] = '\0';
  return copy;
}

void* vmk_alloc(vmk_ctx* task, std::size_t size) noexcept {
  const std::size_t rounded = (size + sizeof(void*) - 1) / sizeof(void*) * sizeof(void*);
  if (rounded < size || rounded > task->workspace_size - task->workspace_used) return nullptr;
  void* const memory = task->workspace.get() + task->workspace_used;
  task->workspace_used += rounded;
  return memory;
}

void vmk_fail(vmk_ctx* task, const char* message) noexcept {
  if (task->failure) return;
  task->failure = message;
  record(task, "VCL_Error", message);
}

bool vmk_failed(vmk_ctx* task) noexcept { return task->failure.has_value(); }

void vmk_log(vmk_ctx* task, vmk_level level, const char* message) noexcept {
  static constexpr const char* tags[] = {"VCL_Log", "Error", "Debug"};
  record(task, tags[level], message);
}

vmk_subroutine vmk_current_subroutine(vmk_ctx* task) noexcept { return task->subroutine; }

double vmk_clock(vmk_ctx* task) noexcept {
  using namespace std::chrono;
  if (task->set_time) return *task->set_time;
  const duration<double> real = system_clock::now().time_since_epoch();
  return (real + duration<double>(task->vcl.clock_lead)).count();
}

double vmk_now(vmk_ctx* task) noexcept {
  if (!task->now) task->now = vmk_clock(task);
  return task->set_time.value_or(*task->now);
}

const char* vmk_vcl_name(vmk_ctx* task) noexcept { return task->vcl.name.c_str(); }

bool vmk_is_literal(vmk_ctx* task, const char* text) noexcept {
  return std::find(task->literals.rbegin(), task->literals.rend(), text) != task->literals.rend();
}

const char* vmk_header_get(vmk_ctx* task, vmk_header header) noexcept {
  for (const char* line : lines_of(task, header.http)) {
    if (!is_named(line, header)) continue;
    const char* value = line + header.length + 1;
    while (*value == ' ' || *value == '\t') ++value;
    return value;
  }
  return nullptr;
}

void vmk_header_unset(vmk_ctx* task, vmk_header header) noexcept {
  std::erase_if(lines_of(task, header.http),
                [&](const char* line) { return is_named(line, header); });
}

bool vmk_header_add(vmk_ctx* task, vmk_http http, const char* line) noexcept {
  std::vector<const char*>& lines = lines_of(task, http);
  if (lines.size() >= most_headers) return false;
  lines.push_back(line);
  return true;
}

const char* vmk_header_line(vmk_ctx* task, vmk_http http, std::size_t index) noexcept {
  const std::vector<const char*>& lines = lines_of(task, http);
  return index < lines.size() ? lines[index] : nullptr;
}

void vmk_header_remove(vmk_ctx* task, vmk_http http, const char* line) noexcept {
  std::erase(lines_of(task, http), line);
}

void vmk_synthetic(vmk_ctx* task, const void* data, std::size_t size) noexcept {
  task->body.append(static_cast<const char*>(data), size);
}

void** vmk_state_cell(vmk_ctx* task, vmk_scope scope, bool) noexcept {
  if (scope == VMK_SCOPE_VCL) return &task->vcl.state;
  return scope == VMK_SCOPE_TASK ? &task->task_state : &task->top_state;
}

bool vmk_filter_add(vmk_ctx* task, const char* name, const vmk_filter* filter) noexcept {
  return task->vcl.filters.emplace(name, filter).second;
}

#define ADDRESS(result, name, parameters, arguments) name,
const vmk_node_host host::functions = {VMK_FORWARDED(ADDRESS) host::open_counters};
