// host/backends.h on Node.
#include "backends.hpp"

#include <utility>

namespace host {
namespace {

std::atomic<std::uint64_t> vcls_so_far = 0;

struct Hold : vmk_hold {
  std::shared_ptr<Backend> backend;
};

Backends& backends_of(Task* task) { return task->vcl.extras.get<Backends>(); }

Backend& backend_at(const void* handle) noexcept {
  return *static_cast<Backend*>(const_cast<void*>(handle));
}

vmk_hold* new_hold(Backend& backend) {
  ++backend.holds;
  return new Hold{{1}, backend.shared_from_this()};
}

class InCallback {
 public:
  explicit InCallback(Task* task) : count_(backends_of(task).callbacks) { ++count_; }
  InCallback(const InCallback&) = delete;
  ~InCallback() { --count_; }

 private:
  int& count_;
};

bool is_healthy(Task* task, const Backend& backend) noexcept {
  if (backend.is_deleted || (backend.calls && !backend.self)) return false;
  if (backend.health || !backend.calls) return backend.health.value_or(true);
  const InCallback in_callback(task);
  return backend.calls->healthy(backend.self, task);
}

// A warm or cold event, or backend.list. A timer has a task of its own.
bool is_on_cli_thread(Task* task) noexcept {
  return task->subroutine == VMK_SUB_NONE && task == &task->vcl.brief_task();
}

}  // namespace

Backends::Backends() : first_id(++vcls_so_far << 32) {}

Backend& Backends::add(Task& task, std::string name) {
  Backend& backend = *all.emplace_back(std::make_shared<Backend>());
  backend.name = std::move(name);
  backend.changed = vmk_clock(&task);
  backend.id = first_id + all.size() - 1;
  return backend;
}

std::vector<Member> members_of(Task& task, const Backend& backend) {
  struct Listing : vmk_listing {
    std::vector<Member> members;
  } listing;
  listing.add = [](vmk_listing* self, const char* name, bool healthy, double weight) {
    static_cast<Listing*>(self)->members.push_back({name, healthy, weight});
  };
  const InCallback in_callback(&task);
  if (backend.calls && backend.self) backend.calls->list(backend.self, &task, &listing);
  return std::move(listing.members);
}

}  // namespace host

const char* vmk_backend_name(const void* backend) noexcept {
  return host::backend_at(backend).name.c_str();
}

bool vmk_backend_healthy(vmk_ctx* task, const void* handle, double* changed) noexcept {
  const host::Backend& backend = host::backend_at(handle);
  const bool healthy = host::is_healthy(task, backend);
  if (std::exchange(backend.was_healthy, healthy) != healthy) backend.changed = vmk_clock(task);
  if (changed) *changed = backend.changed;
  return healthy;
}

const void* vmk_backend_resolve(vmk_ctx* task, const void* handle) noexcept {
  const host::Backend& backend = host::backend_at(handle);
  if (!backend.calls) return handle;
  const host::InCallback in_callback(task);
  return backend.self ? backend.calls->resolve(backend.self, task) : nullptr;
}

bool vmk_can_resolve(vmk_ctx* task) noexcept {
  if (task->subroutine != VMK_SUB_NONE) return true;
  return host::is_on_cli_thread(task) && host::backends_of(task).callbacks == 0;
}

vmk_hold* vmk_backend_hold(vmk_ctx*, const void* backend) noexcept {
  return host::new_hold(host::backend_at(backend));
}

vmk_hold* vmk_backend_make(vmk_ctx* task, const vmk_backend_options* options,
                           vmk_making* outcome) noexcept {
  *outcome = host::is_on_cli_thread(task) ? VMK_MAKING_NO_TASK : VMK_MAKING_DONE;
  if (*outcome != VMK_MAKING_DONE) return nullptr;
  host::Backend& backend = host::backends_of(task).add(*task, options->name);
  backend.made = {*options, options->path ? options->path : "",
                  options->host_header ? options->host_header : ""};
  vmk_backend_options& kept = backend.made->options;
  kept.name = kept.path = kept.host_header = nullptr;
  return host::new_hold(backend);
}

vmk_hold* vmk_director_add(vmk_ctx* task, const char* name, const vmk_director_calls* calls,
                           void* self) noexcept {
  host::Backend& backend = host::backends_of(task).add(*task, name);
  backend.calls = calls;
  backend.self = self;
  return host::new_hold(backend);
}

void vmk_director_remove(vmk_hold* hold) noexcept {
  static_cast<host::Hold*>(hold)->backend->self = nullptr;
}

vmk_hold* vmk_responder_add(vmk_ctx* task, const char* name, const vmk_responder_calls* calls,
                            void* self) noexcept {
  host::Backend& backend = host::backends_of(task).add(*task, name);
  backend.responder = calls;
  backend.self = self;
  return host::new_hold(backend);
}

void vmk_responder_remove(vmk_hold* hold) noexcept { vmk_director_remove(hold); }

const void* vmk_hold_backend(vmk_ctx* task, const vmk_hold* hold) noexcept {
  const auto& backend = static_cast<const host::Hold*>(hold)->backend;
  const host::Backends& backends = host::backends_of(task);
  return backend->id - backends.first_id < backends.all.size() ? backend.get() : nullptr;
}

void vmk_hold_release(vmk_hold* counted) noexcept {
  const std::unique_ptr<host::Hold> hold(static_cast<host::Hold*>(counted));
  if (--hold->backend->holds == 0 && hold->backend->made) hold->backend->is_deleted = true;
}

void vmk_hold_end_task(vmk_hold* hold) noexcept {
  if (__atomic_sub_fetch(&hold->count, 1, __ATOMIC_ACQ_REL) == 0) vmk_hold_release(hold);
}

// Nothing here depends on the VCL's temperature.
void vmk_backends_event(vmk_ctx*, vmk_event) noexcept {}
