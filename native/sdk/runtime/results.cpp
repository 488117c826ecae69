// Refuses a result that points into the stack.
#include <pthread.h>

#include "runtime.hpp"

#ifdef VMODKIT_ADDRESS_SANITIZER
#include <sanitizer/asan_interface.h>
#endif

namespace vmodkit::detail {
namespace {

struct StackRange {
  std::uintptr_t bottom = 0;
  std::uintptr_t top = 0;
  bool is_known = false;
};

// Empty if the system does not tell.
StackRange find_thread_stack() noexcept {
  pthread_attr_t attributes;
  if (pthread_getattr_np(pthread_self(), &attributes) != 0) return {.is_known = true};
  void* start = nullptr;
  std::size_t size = 0;
  pthread_attr_getstack(&attributes, &start, &size);
  pthread_attr_destroy(&attributes);
  const auto bottom = reinterpret_cast<std::uintptr_t>(start);
  return {bottom, bottom + size, true};
}

bool is_in_thread_stack(std::uintptr_t address, std::uintptr_t caller) noexcept {
  static thread_local StackRange stack;
  if (!stack.is_known) stack = find_thread_stack();
  return stack.bottom <= address && address < caller && caller <= stack.top;
}

#ifdef VMODKIT_ADDRESS_SANITIZER

// To find a use after a return, AddressSanitizer keeps local variables outside the real stack.
[[gnu::no_sanitize_address]] bool is_in_fake_stack(std::uintptr_t address,
                                                   std::uintptr_t caller) noexcept {
  constexpr unsigned char after_return = 0xf5;
  constexpr unsigned char after_scope = 0xf8;
  void* const pointer = reinterpret_cast<void*>(address);
  if (__asan_address_is_poisoned(pointer)) {
    std::size_t scale, offset;
    __asan_get_shadow_mapping(&scale, &offset);
    const unsigned char mark = *reinterpret_cast<unsigned char*>((address >> scale) + offset);
    return mark == after_return || mark == after_scope;
  }
  // The frame of a body that was inlined into its shim is still alive.
  void* const frame =
      __asan_addr_is_in_fake_stack(__asan_get_current_fake_stack(), pointer, nullptr, nullptr);
  return frame && reinterpret_cast<std::uintptr_t>(frame) < caller;
}

#else

bool is_in_fake_stack(std::uintptr_t, std::uintptr_t) noexcept { return false; }

#endif

}  // namespace

void refuse_if_in_stack(std::uintptr_t address, std::uintptr_t caller) {
  if (!address || !(is_in_thread_stack(address, caller) || is_in_fake_stack(address, caller)))
    return;
  throw Error(
      "the result points into the stack, which ends with the call; "
      "copy it with ctx.concat(...) or ctx.blob(...)");
}

}  // namespace vmodkit::detail
