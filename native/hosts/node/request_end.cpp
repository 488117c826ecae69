// host/request_end.h on Node. A request is a task, which has no rollback and no delivery.
#include "request_end.hpp"

#include <arpa/inet.h>

#include <algorithm>

#include "variables.hpp"

namespace host {
namespace {

struct RequestWatches {
  std::vector<vmk_watcher*> all;
  // As they were at the first watch.
  vmk_ended_request request = {};
  std::vector<const char*> lines;
  bool has_response = false;
};

const char* watched_line(const void* message, std::size_t index) {
  const auto& lines = static_cast<const RequestWatches*>(message)->lines;
  return index < lines.size() ? lines[index] : nullptr;
}

void note_request(Task& task, RequestWatches& watches) {
  const vmk_ip ip = variable_value(task, "client.ip").ip;
  char client[INET6_ADDRSTRLEN] = "";
  inet_ntop(ip.version == 4 ? AF_INET : AF_INET6, ip.address, client, sizeof client);
  vmk_ended_request& request = watches.request;
  request.client = task.hold(client);
  request.method = variable_value(task, "req.method").text;
  request.url = variable_value(task, "req.url").text;
  request.protocol = variable_value(task, "req.proto").text;
  request.line = watched_line;
  request.message = &watches;
  request.bytes = -1;
  request.seconds = -1;
  watches.lines = task.messages[VMK_HTTP_REQ];
}

}  // namespace

void end_watches(Task& task) noexcept {
  if (!std::exchange(task.is_watched, false)) return;
  RequestWatches& watches = task.extras.get<RequestWatches>();
  if (watches.has_response)
    watches.request.status = static_cast<int>(variable_value(task, "resp.status").integer % 1000);
  for (vmk_watcher* watcher : watches.all) watcher->ended(watcher, &task, &watches.request);
}

}  // namespace host

bool vmk_watch_request(vmk_ctx* task, vmk_watcher* watcher, vmk_request_id* id) noexcept {
  auto& watches = task->extras.get<host::RequestWatches>();
  if (!std::exchange(task->is_watched, true)) host::note_request(*task, watches);
  watches.has_response |= task->subroutine == VMK_SUB_DELIVER || task->subroutine == VMK_SUB_SYNTH;
  if (std::ranges::count(watches.all, watcher->key, &vmk_watcher::key) > 0) return false;
  watches.all.push_back(watcher);
  *id = {task, 0};
  return true;
}

bool vmk_request_is_over(vmk_request_id) noexcept { return true; }
