#include "window.hpp"

#include <dlfcn.h>
#include <signal.h>
#include <sys/mman.h>

#include <cerrno>

#include <vmodkit/error.hpp>

namespace vmod::binlog {
namespace {

Watched* const* watched = nullptr;
struct sigaction previous;

// Other threads move their windows meanwhile, so the start of one may be seen with the size of the
// next. The faulting thread's own window stands still, and no other can start inside it. So the
// window is chosen by its start alone: the last one that is not above the address.
bool replace_window_at(const char* address) noexcept {
  Window* nearest = nullptr;
  char* start = nullptr;
  for (Watched* each = __atomic_load_n(watched, __ATOMIC_ACQUIRE); each; each = each->next) {
    for (Window& window : each->windows) {
      char* const memory = __atomic_load_n(&window.memory, __ATOMIC_ACQUIRE);
      if (memory <= start || memory > address) continue;
      nearest = &window;
      start = memory;
    }
  }
  if (!nearest) return false;
  const std::size_t size = __atomic_load_n(&nearest->size, __ATOMIC_RELAXED);
  if (address >= start + size) return false;
  nearest->failed = true;
  return mmap(start, size, PROT_READ | PROT_WRITE, MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1,
              0) != MAP_FAILED;
}

void on_bus_error(int signal, siginfo_t* info, void* context) {
  const int saved = errno;
  const bool handled = info->si_code > 0 && replace_window_at(static_cast<char*>(info->si_addr));
  errno = saved;
  if (handled) return;
  if (previous.sa_flags & SA_SIGINFO) return previous.sa_sigaction(signal, info, context);
  sigaction(signal, &previous, nullptr);
  raise(signal);
}

}  // namespace

bool Window::map(int file, std::uint64_t from, std::size_t bytes) noexcept {
  void* const mapped =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file, static_cast<off_t>(from));
  if (mapped == MAP_FAILED) return false;
  unmap();
  __atomic_store_n(&size, bytes, __ATOMIC_RELAXED);
  offset = from;
  failed = false;
  __atomic_store_n(&memory, static_cast<char*>(mapped), __ATOMIC_RELEASE);
#ifdef MADV_POPULATE_WRITE
  // One call is cheaper than a fault for each page.
  madvise(memory, size, MADV_POPULATE_WRITE);
#endif
  return true;
}

void Window::unmap() noexcept {
  if (memory) munmap(__atomic_exchange_n(&memory, nullptr, __ATOMIC_SEQ_CST), size);
}

void watch_windows(Watched* const* list) {
  if (watched) return;
  Dl_info self;
  if (dladdr(reinterpret_cast<void*>(on_bus_error), &self))
    dlopen(self.dli_fname, RTLD_NOW | RTLD_NOLOAD | RTLD_NODELETE);
  watched = list;
  struct sigaction action {};
  action.sa_sigaction = on_bus_error;
  // Not SA_ONSTACK: all of varnishd's threads share one alternate stack, so two faults at once
  // would overwrite each other's saved registers.
  action.sa_flags = SA_SIGINFO;
  if (sigaction(SIGBUS, &action, &previous) != 0) throw vmodkit::Error("cannot handle SIGBUS");
}

}  // namespace vmod::binlog
