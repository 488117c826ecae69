#include "stack.hpp"

#include <sys/mman.h>
#include <ucontext.h>

#include <cstdint>
#include <exception>
#include <new>

// Defined only in a process that runs under AddressSanitizer, which must be told of each switch.
extern "C" {
[[gnu::weak]] void __sanitizer_start_switch_fiber(void** saved, const void* bottom,
                                                  std::size_t size);
[[gnu::weak]] void __sanitizer_finish_switch_fiber(void* saved, const void** bottom,
                                                   std::size_t* size);
}

namespace stack {
namespace {

// Inaccessible memory below the stack, so that an overrun cannot pass unnoticed.
constexpr std::size_t guard_size = 64 * 1024;

struct Call {
  void (*work)(void*);
  void* closure;
  std::exception_ptr error;
};

void enter(Call& call) noexcept {
  const void* caller_bottom = nullptr;
  std::size_t caller_size = 0;
  if (__sanitizer_finish_switch_fiber) {
    __sanitizer_finish_switch_fiber(nullptr, &caller_bottom, &caller_size);
  }
  try {
    call.work(call.closure);
  } catch (...) {
    call.error = std::current_exception();
  }
  if (__sanitizer_start_switch_fiber) {
    __sanitizer_start_switch_fiber(nullptr, caller_bottom, caller_size);
  }
}

#if defined(__x86_64__)

// A plain call with another stack pointer. swapcontext() would add three system calls to it.
extern "C" [[gnu::visibility("hidden")]] void vmk_call_on_stack(void* call, void* function,
                                                                char* top);
asm(R"(
  .pushsection .text
  .type vmk_call_on_stack, @function
vmk_call_on_stack:
  .cfi_startproc
  push %rbp
  .cfi_def_cfa_offset 16
  .cfi_offset %rbp, -16
  mov %rsp, %rbp
  .cfi_def_cfa_register %rbp
  mov %rdx, %rsp
  call *%rsi
  leave
  .cfi_def_cfa %rsp, 8
  ret
  .cfi_endproc
  .popsection
)");

void switch_to(char* bottom, std::size_t size, Call& call) noexcept {
  vmk_call_on_stack(&call, reinterpret_cast<void*>(enter), bottom + size / 16 * 16);
}

#else

// makecontext() passes only ints, so the pointer comes in halves.
void enter_at(unsigned high, unsigned low) noexcept {
  enter(*reinterpret_cast<Call*>(static_cast<std::uintptr_t>(std::uint64_t{high} << 32 | low)));
}

void switch_to(char* bottom, std::size_t size, Call& call) noexcept {
  const std::uint64_t address = reinterpret_cast<std::uintptr_t>(&call);
  ucontext_t caller, callee;
  getcontext(&callee);
  callee.uc_stack = {.ss_sp = bottom, .ss_flags = 0, .ss_size = size};
  callee.uc_link = &caller;
  makecontext(&callee, reinterpret_cast<void (*)()>(enter_at), 2,
              static_cast<unsigned>(address >> 32), static_cast<unsigned>(address));
  swapcontext(&caller, &callee);
}

#endif

}  // namespace

Stack::Stack(std::size_t size) : size_(size) {
  const int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_STACK;
  void* mapping = mmap(nullptr, guard_size + size, PROT_NONE, flags, -1, 0);
  if (mapping == MAP_FAILED) throw std::bad_alloc();
  mapping_ = static_cast<char*>(mapping);
  if (mprotect(mapping_ + guard_size, size, PROT_READ | PROT_WRITE) != 0) {
    munmap(mapping_, guard_size + size_);
    throw std::bad_alloc();
  }
  // A huge page would commit megabytes for the few kilobytes that most calls need.
  madvise(mapping_ + guard_size, size, MADV_NOHUGEPAGE);
}

Stack::~Stack() { munmap(mapping_, guard_size + size_); }

void Stack::run(void (*work)(void*), void* closure) {
  Call call{work, closure, nullptr};

  void* saved = nullptr;
  if (__sanitizer_start_switch_fiber)
    __sanitizer_start_switch_fiber(&saved, mapping_ + guard_size, size_);
  switch_to(mapping_ + guard_size, size_, call);
  if (__sanitizer_finish_switch_fiber) __sanitizer_finish_switch_fiber(saved, nullptr, nullptr);
  if (call.error) std::rethrow_exception(call.error);
}

}  // namespace stack
