// Threads whose windows fault and move at the same time. As in varnishd, the threads share one
// alternate signal stack. Prints how many faults the right window noticed.
#include <signal.h>
#include <sys/mman.h>
#include <unistd.h>

#include <atomic>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <thread>
#include <vector>

#include <vmodkit/error.hpp>

#include "window.hpp"

// The one piece of the SDK's runtime that the window's messages need.
void vmodkit::detail::write_line(char* line, std::size_t, Pieces) noexcept { *line = '\0'; }

namespace {

using namespace vmod::binlog;

constexpr int thread_count = 8, rounds = 2000;

char shared_stack[256 * 1024];
Watched logs[thread_count];
Watched* list = nullptr;
std::atomic<int> noticed = 0;

void fault_repeatedly(Window& window) {
  const stack_t shared{.ss_sp = shared_stack, .ss_flags = 0, .ss_size = sizeof shared_stack};
  stack_t own;
  sigaltstack(&shared, &own);
  const int empty_file = memfd_create("empty", 0);
  for (int round = 0; round < rounds; ++round) {
    if (!window.map(empty_file, 0, std::size_t{4096} << round % 7)) std::abort();
    const bool failed_early = window.failed;
    *static_cast<volatile char*>(window.memory + window.size - 1) = 1;
    noticed += !failed_early && window.failed;
  }
  sigaltstack(&own, nullptr);
}

}  // namespace

int main() {
  // With a damaged signal frame, a thread can loop for ever.
  alarm(120);
  for (Watched& log : logs) {
    log.next = list;
    list = &log;
  }
  // What the handler may see of a window that is moving: an old start with a new, larger size.
  Watched moving{list, {{reinterpret_cast<char*>(4096), SIZE_MAX / 2, 0, false}, {}}};
  list = &moving;
  watch_windows(&list);
  {
    std::vector<std::jthread> threads;
    for (Watched& log : logs) threads.emplace_back([&log] { fault_repeatedly(log.windows[1]); });
  }
  std::printf("%d of %d\n", noticed.load(), thread_count * rounds);
}
