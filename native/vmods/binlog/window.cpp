#include "window.hpp"

#include <dlfcn.h>
#include <signal.h>
#include <sys/mman.h>

#include <cerrno>
#include <utility>

#include <vmodkit/error.hpp>

namespace vmod::binlog {
namespace {

Watched* const* watched = nullptr;
struct sigaction previous;

bool replace_window_at(const char* address) noexcept {
  for (Watched* each = __atomic_load_n(watched, __ATOMIC_ACQUIRE); each; each = each->next) {
    for (Window& window : each->windows) {
      if (!window.memory || address < window.memory || address >= window.memory + window.size)
        continue;
      window.failed = true;
      return mmap(window.memory, window.size, PROT_READ | PROT_WRITE,
                  MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED;
    }
  }
  return false;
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
  size = bytes;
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
  if (memory) munmap(std::exchange(memory, nullptr), size);
}

void watch_windows(Watched* const* list) {
  Dl_info self;
  if (dladdr(reinterpret_cast<void*>(on_bus_error), &self))
    dlopen(self.dli_fname, RTLD_NOW | RTLD_NOLOAD | RTLD_NODELETE);
  watched = list;
  struct sigaction action {};
  action.sa_sigaction = on_bus_error;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  if (sigaction(SIGBUS, &action, &previous) != 0) throw vmodkit::Error("cannot handle SIGBUS");
}

}  // namespace vmod::binlog
