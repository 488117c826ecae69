// A cell holds a list of typed nodes, newest first. Nodes are only ever added at the front,
// so threads that share a cell read it without a lock.
#include <pthread.h>

#include "../host/backends.h"
#include "../vmodkit/director-call.hpp"
#include "runtime.hpp"

namespace vmodkit::detail {
namespace {

struct Node {
  Node* next;
  const StateType* type;
  void* state;
  bool on_heap;
};

// Held while shared state is made, so that it is made once. It is recursive, because a constructor
// may ask for other state.
class CreationLock {
 public:
  CreationLock(vmk_ctx* ctx, bool needed) : needed_(needed) {
    if (!needed_ || pthread_mutex_trylock(&mutex_) == 0) return;
    // The other thread may be in make_backend(), which waits for the end of backend.list.
    if (DirectorCall::may_be_under_lock() && !vmk_can_resolve(ctx))
      throw Error("another thread is making state; make this director's state in vcl_init");
    pthread_mutex_lock(&mutex_);
  }
  CreationLock(const CreationLock&) = delete;
  ~CreationLock() {
    if (needed_) pthread_mutex_unlock(&mutex_);
  }

 private:
  static inline pthread_mutex_t mutex_ = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
  const bool needed_;
};

constexpr std::size_t alignment_of(const StateType& type) noexcept {
  return type.alignment > alignof(Node) ? type.alignment : alignof(Node);
}

void free_node(void* memory, const StateType& type) noexcept {
  ::operator delete(memory, std::align_val_t(alignment_of(type)));
}

void* add_node(vmk_ctx* ctx, Scope scope, void** cell, const StateType& type,
               void (*construct)(void*, void*), void* closure) {
  // A subrequest's workspace ends before the top request does, so only task state can live there.
  const bool on_heap = scope != Scope::task;
  const std::size_t alignment = alignment_of(type);
  const std::size_t offset = (sizeof(Node) + alignment - 1) / alignment * alignment;
  void* memory = on_heap ? ::operator new(offset + type.size, std::align_val_t(alignment))
                         : workspace(ctx, offset + type.size, alignment);
  void* state = static_cast<char*>(memory) + offset;
  try {
    construct(state, closure);
  } catch (...) {
    if (on_heap) free_node(memory, type);
    throw;
  }
  Node* node = ::new (memory) Node{static_cast<Node*>(*cell), &type, state, on_heap};
  __atomic_store_n(cell, node, __ATOMIC_RELEASE);
  return state;
}

}  // namespace

void** state_cell(vmk_ctx* ctx, Scope scope) {
  if (scope == Scope::top) {
    const auto current = static_cast<Subroutine>(vmk_current_subroutine(ctx));
    if (!is_client_side(current))
      throw Error("there is no top request in ", subroutine_name(current));
  }
  const vmk_scope host_scope = scope == Scope::task  ? VMK_SCOPE_TASK
                               : scope == Scope::top ? VMK_SCOPE_TOP
                                                     : VMK_SCOPE_VCL;
  void** cell = vmk_state_cell(ctx, host_scope, true);
  if (!cell) throw_out_of_workspace();
  return cell;
}

void* find_state(void** cell, const StateType& type) noexcept {
  auto* node = static_cast<Node*>(__atomic_load_n(cell, __ATOMIC_ACQUIRE));
  while (node && node->type != &type) node = node->next;
  return node ? node->state : nullptr;
}

void* create_state(vmk_ctx* ctx, Scope scope, void** cell, const StateType& type,
                   void (*construct)(void*, void*), void* closure) {
  const CreationLock lock(ctx, scope == Scope::call || scope == Scope::vcl);
  if (void* made_meanwhile = find_state(cell, type)) return made_meanwhile;

  return add_node(ctx, scope, cell, type, construct, closure);
}

// Unlike create_state, it adds one more of this type each time.
void* add_vcl_state(Context& ctx, const StateType& type, void (*construct)(void*, void*),
                    void* closure) {
  vmk_ctx* const host = Abi::host(ctx);
  const CreationLock lock(host, true);
  return add_node(host, Scope::vcl, state_cell(host, Scope::vcl), type, construct, closure);
}

}  // namespace vmodkit::detail

void vmk_state_release(void** cell) noexcept {
  using vmodkit::detail::Node;
  while (auto* node = cell ? static_cast<Node*>(*cell) : nullptr) {
    *cell = node->next;
    node->type->destroy(node->state);
    if (node->on_heap) vmodkit::detail::free_node(node, *node->type);
  }
}
