// host/waits.h on Node.
#include "waits.hpp"

#include <sys/mman.h>

#include <utility>

#include "vcl.hpp"

extern "C" {
[[gnu::weak, gnu::visibility("default")]] void __sanitizer_start_switch_fiber(void** saved,
                                                                              const void* bottom,
                                                                              std::size_t size);
[[gnu::weak, gnu::visibility("default")]] void __sanitizer_finish_switch_fiber(void* saved,
                                                                               const void** bottom,
                                                                               std::size_t* size);
}

namespace host {
namespace {

// Its lowest part is inaccessible, so that an overrun cannot pass unnoticed.
constexpr std::size_t fiber_stack_size = 8 << 20, fiber_guard_size = 64 << 10;

thread_local Fiber* running_fiber = nullptr;

}  // namespace

Fiber::Fiber(std::function<void()> work) : work_(std::move(work)) {
  void* const stack = mmap(nullptr, fiber_stack_size, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK, -1, 0);
  if (stack == MAP_FAILED) throw std::bad_alloc();
  inside_.bottom = stack_ = static_cast<char*>(stack);
  inside_.size = fiber_stack_size;
  mprotect(stack, fiber_guard_size, PROT_NONE);
  getcontext(&inside_.context);
  inside_.context.uc_stack = {.ss_sp = stack, .ss_flags = 0, .ss_size = fiber_stack_size};
  inside_.context.uc_link = nullptr;
  makecontext(&inside_.context, enter, 0);
}

Fiber::~Fiber() {
  must_stop_ = true;
  try {
    if (!has_ended_) resume();
  } catch (...) {
    // Nobody waits for its result any more.
  }
  munmap(stack_, fiber_stack_size);
}

void Fiber::swap(Side& from, Side& to, bool is_last) noexcept {
  void* saved = nullptr;
  if (__sanitizer_start_switch_fiber)
    __sanitizer_start_switch_fiber(is_last ? nullptr : &saved, to.bottom, to.size);
  swapcontext(&from.context, &to.context);
  if (__sanitizer_finish_switch_fiber) __sanitizer_finish_switch_fiber(saved, &to.bottom, &to.size);
}

void Fiber::enter() noexcept {
  Fiber& self = *running_fiber;
  if (__sanitizer_finish_switch_fiber)
    __sanitizer_finish_switch_fiber(nullptr, &self.outside_.bottom, &self.outside_.size);
  try {
    self.work_();
  } catch (...) {
    self.error_ = std::current_exception();
  }
  self.has_ended_ = true;
  swap(self.inside_, self.outside_, true);
}

bool Fiber::resume() {
  for (;;) {
    Fiber* const outer = std::exchange(running_fiber, this);
    swap(outside_, inside_, false);
    running_fiber = outer;
    if (!errand_) break;
    try {
      (*std::exchange(errand_, nullptr))();
    } catch (...) {
      error_ = std::current_exception();
    }
  }
  if (error_) std::rethrow_exception(std::exchange(error_, nullptr));
  return has_ended_;
}

bool Fiber::pause() noexcept {
  if (!must_stop_) swap(inside_, outside_, false);
  return !must_stop_;
}

Fiber* Fiber::current() noexcept { return running_fiber; }

void Fiber::on_own_stack(const std::function<void()>& work) {
  Fiber* const self = running_fiber;
  if (!self) return work();
  self->errand_ = &work;
  swap(self->inside_, self->outside_, false);
  if (self->error_) std::rethrow_exception(std::exchange(self->error_, nullptr));
}

}  // namespace host

vmk_turn vmk_offer_turn(vmk_ctx*) noexcept {
  host::Fiber* const fiber = host::Fiber::current();
  if (!fiber) return VMK_TURN_KEPT;
  return fiber->pause() ? VMK_TURN_RETURNED : VMK_TURN_ENDED;
}

const char* vmk_stand_in_server(vmk_ctx* task) noexcept {
  const std::string& path = task->vcl.extras.get<host::StandInServer>().path;
  return path.empty() ? nullptr : path.c_str();
}
