// Before 9.0, varnishd's cache process calls exit() while its workers still run, and exit() would
// destroy a module's statics under them. The linker sends each registration of a destructor here
// (--wrap), so that it runs only once no VCL has the module.
#include <memory>
#include <new>

#include "runtime.hpp"

namespace vmodkit::detail {
namespace {

struct Destructor {
  void (*destroy)(void*);
  void* object;
};

void destroy_if_unused(void* pending) {
  const std::unique_ptr<Destructor> destructor(static_cast<Destructor*>(pending));
  if (!is_loaded_by_a_vcl()) destructor->destroy(destructor->object);
}

}  // namespace

extern "C" int __real___cxa_atexit(void (*destroy)(void*), void* object, void* library) noexcept;

extern "C" void* __dso_handle __attribute__((visibility("hidden")));

void run_at_exit(void (*handler)(void*)) noexcept {
  __real___cxa_atexit(handler, nullptr, &__dso_handle);
}

extern "C" int __wrap___cxa_atexit(void (*destroy)(void*), void* object, void* library) noexcept {
  auto* destructor = new (std::nothrow) Destructor{destroy, object};
  return destructor ? __real___cxa_atexit(destroy_if_unused, destructor, library) : -1;
}

}  // namespace vmodkit::detail
