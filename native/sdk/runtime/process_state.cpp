#include <cerrno>
#include <cstdlib>
#include <cstring>

#include "runtime.hpp"

namespace vmodkit::detail {
namespace {

constinit ProcessState* process_states = nullptr;

// Tests in Node write a name after the colon, in a copy of the library, to give that copy a process
// state of its own (src/addon/process-scope.ts). Without a name, keys are those of every release.
#define VMK_SCOPE_MARK "vmodkit process scope:"
constinit char scope[64] = VMK_SCOPE_MARK;

const char* scope_name() noexcept {
  // The compiler must not assume that it knows the text.
  char* volatile text = scope;
  return text + sizeof VMK_SCOPE_MARK - 1;
}

// What a process cell points to. Other builds read it, so it never changes. It is never freed.
struct Stored {
  std::uint64_t version;
  std::uint64_t size;
  std::uint64_t alignment;
  void* data;
};

Stored* make_stored(const ProcessState& state) {
  auto* stored =
      static_cast<Stored*>(std::calloc(1, sizeof(Stored) + state.alignment + state.size));
  if (!stored) throw std::bad_alloc();
  char* data = reinterpret_cast<char*>(stored + 1);
  data += -reinterpret_cast<std::uintptr_t>(data) & (state.alignment - 1);
  state.construct(data);
  *stored = {state.layout.version, state.size, state.alignment, data};
  return stored;
}

void attach(ProcessState& state) {
  const char* name = state.layout.name;
  for (const ProcessState* other = state.next; other; other = other->next) {
    if (std::strcmp(other->layout.name, name) == 0) {
      throw Error("two types of process state are named \"", name, "\"");
    }
  }
  char key[512];
  write_line(key, sizeof key, {scope_name(), "state ", vmk_this_module.name, " ", name});
  void** cell = vmk_process_cell(key);
  if (!cell) throw Error("cannot set up process state, which needs /proc: ", std::strerror(errno));
  if (!*cell) *cell = make_stored(state);

  const Stored& stored = *static_cast<Stored*>(*cell);
  if (stored.version != state.layout.version || stored.size != state.size ||
      stored.alignment != state.alignment) {
    throw Error("the process state \"", name, "\" has layout version ", stored.version, " (",
                stored.size, " bytes) in this process, but version ", state.layout.version, " (",
                state.size, " bytes) in this build; restart the cache process to load it");
  }
  state.data = stored.data;
}

}  // namespace

ProcessState::ProcessState(Layout layout_, std::size_t size_, std::size_t alignment_,
                           void (*construct_)(void*) noexcept) noexcept
    : layout(layout_),
      size(size_),
      alignment(alignment_),
      construct(construct_),
      next(process_states) {
  process_states = this;
}

void attach_process_state() {
  for (ProcessState* state = process_states; state; state = state->next) {
    if (!state->data) attach(*state);
  }
}

}  // namespace vmodkit::detail
