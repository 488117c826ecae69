// Typed state that is made at its first use and destroyed when its scope ends.
#pragma once

#include <cstddef>
#include <new>
#include <type_traits>

#include "../host.h"

namespace vmodkit {

// Identifies process state across builds. Raise `version` whenever a member's type, order or
// meaning changes: a build that disagrees with the running one then fails to load.
struct Layout {
  const char* name;
  unsigned version;
};

// The load of one VCL. It is plain data, so process state may keep it, and any thread may ask it.
// It must not be used after that VCL's discard event.
class Load {
 public:
  // False in vcl_init, and for good if the load fails. True by the time that vcl.load answers, also
  // for a VCL that is loaded cold.
  bool has_succeeded() const noexcept { return __atomic_load_n(mark_, __ATOMIC_ACQUIRE); }

  bool operator==(const Load&) const = default;

 private:
  friend class Context;
  explicit Load(const void* const* mark) noexcept : mark_(mark) {}

  const void* const* mark_;
};

namespace detail {

enum class Scope { call, task, top, vcl };

struct StateType {
  std::size_t size;
  std::size_t alignment;
  void (*destroy)(void* state) noexcept;
};

// Its address is the key of T in a cell. It is not const, so no linker merges two of them.
template <class T>
inline constinit StateType state_type{sizeof(T), alignof(T),
                                      [](void* state) noexcept { static_cast<T*>(state)->~T(); }};

void** state_cell(vmk_ctx* ctx, Scope scope);
void* find_state(void** cell, const StateType& type) noexcept;
void* create_state(vmk_ctx* ctx, Scope scope, void** cell, const StateType& type,
                   void (*construct)(void* memory, void* closure), void* closure);

template <class T, class... Args>
T& state(vmk_ctx* ctx, Scope scope, void** cell, Args&&... args) {
  static_assert(std::is_nothrow_destructible_v<T>, "the destructor of state must not throw");
  if (void* found = find_state(cell, state_type<T>)) return *static_cast<T*>(found);
  auto build = [&](void* memory) { ::new (memory) T(static_cast<Args&&>(args)...); };
  auto call = [](void* memory, void* closure) {
    (*static_cast<decltype(build)*>(closure))(memory);
  };
  return *static_cast<T*>(create_state(ctx, scope, cell, state_type<T>, call, &build));
}

// Each type of process state that a module uses lists itself when the module is opened, so that the
// load event can attach them all, and refuse a mismatch before any request runs.
struct ProcessState {
  ProcessState(Layout, std::size_t size, std::size_t alignment, void (*)(void*) noexcept) noexcept;

  Layout layout;
  std::size_t size;
  std::size_t alignment;
  void (*construct)(void* memory) noexcept;
  ProcessState* next;
  void* data = nullptr;
};

template <class T>
inline ProcessState process_state{T::layout, sizeof(T), alignof(T),
                                  [](void* memory) noexcept { ::new (memory) T{}; }};

}  // namespace detail

// A PRIV_* argument. It lasts only as long as the call; the state behind it lasts for its scope.
template <detail::Scope scope>
class State {
 public:
  // The T of this scope, made from `args` if there is none yet.
  template <class T, class... Args>
  T& get(Args&&... args) const {
    // Looked up at each use: the pointer that varnishd passes dangles after std.rollback().
    void** cell = scope == detail::Scope::call ? cell_ : detail::state_cell(ctx_, scope);
    return detail::state<T>(ctx_, scope, cell, static_cast<Args&&>(args)...);
  }

 private:
  friend class Context;
  friend struct Abi;
  explicit State(vmk_ctx* ctx, void** cell = nullptr) noexcept : ctx_(ctx), cell_(cell) {}

  vmk_ctx* ctx_;
  void** cell_;
};

// One place in the VCL's text. It lasts as long as the VCL, and all threads share it.
using CallState = State<detail::Scope::call>;
using TaskState = State<detail::Scope::task>;
using TopState = State<detail::Scope::top>;
using VclState = State<detail::Scope::vcl>;

}  // namespace vmodkit
