// A fetch from a backend that makes its own response.
#include "responders.hpp"

#include "request.hpp"

namespace host {

Fetched fetch_from(Task& task, const Backend& asked) {
  task.subroutine = VMK_SUB_BACKEND_FETCH;
  const auto* const backend = static_cast<const Backend*>(vmk_backend_resolve(&task, &asked));
  if (task.failure) throw Failure(*task.failure);
  if (!backend) throw Failure("the director " + asked.name + " chose no backend");
  const std::string where = "backend " + backend->name + ": ";
  if (!backend->responder) throw Failure(where + "in Node, it connects to nothing");
  if (!backend->self || !vmk_backend_healthy(&task, backend, nullptr))
    throw Failure(where + "unhealthy");

  const vmk_responder_calls& calls = *backend->responder;
  vmk_response response{};
  const std::unique_ptr<vmk_response, decltype(calls.close)> closer(&response, calls.close);
  if (!calls.respond(backend->self, &task, &response)) throw Failure(where + response.error);
  Fetched fetched{response.status, response.reason ? response.reason : "", {}};
  for (bool is_last = response.length == 0; !is_last;) {
    char buffer[16 * 1024];
    std::size_t size = sizeof buffer;
    if (!calls.read(&response, buffer, &size, &is_last)) throw Failure(where + response.error);
    fetched.body.append(buffer, size);
  }
  return fetched;
}

}  // namespace host

bool vmk_responder_read_request(vmk_ctx* task, vmk_body_sink* sink, void* closure) noexcept {
  auto& request = task->extras.get<host::ClientRequest>();
  const std::string_view body = request.body.value_or("");
  if (body.empty()) return true;
  if (!request.is_body_cached && std::exchange(request.is_body_taken, true)) return false;
  return sink(closure, body.data(), body.size());
}
