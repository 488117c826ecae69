// Reports a module's crash before it ends Node. `vmodkit explain-panic` makes the trace readable.
#include <cxxabi.h>
#include <dlfcn.h>
#include <execinfo.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "addon.hpp"

namespace addon {
namespace {

constexpr int signals[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT};
constexpr int most_frames = 64;
// The handler itself, and the kernel's way back from it.
constexpr int own_frames = 2;
constexpr std::size_t handler_stack_size = 128 * 1024;
constexpr std::uintptr_t near_stack_end = 1024 * 1024;

// These are set once, and live as long as the process.
struct sigaction earlier_actions[NSIG];
std::terminate_handler earlier_terminate;
char* const* reporter;

thread_local std::uintptr_t stack_end = 0;
thread_local char exception_text[1024];

// A stack for the handler, because the thread's own may be the one that overflowed.
class HandlerStack {
 public:
  HandlerStack() {
    const stack_t stack{.ss_sp = memory_.data(), .ss_flags = 0, .ss_size = memory_.size()};
    sigaltstack(&stack, &earlier_);
    pthread_attr_t attributes;
    if (pthread_getattr_np(pthread_self(), &attributes) != 0) return;
    void* lowest = nullptr;
    std::size_t size = 0;
    pthread_attr_getstack(&attributes, &lowest, &size);
    pthread_attr_destroy(&attributes);
    stack_end = reinterpret_cast<std::uintptr_t>(lowest);
  }
  ~HandlerStack() { sigaltstack(&earlier_, nullptr); }

 private:
  std::vector<char> memory_ = std::vector<char>(handler_stack_size);
  stack_t earlier_{};
};

bool is_in_module(void* address) {
  Dl_info found;
  return dladdr(address, &found) && found.dli_fname && std::strstr(found.dli_fname, "/libvmod_");
}

// The unwinder may fault in code that is in no file, such as WebAssembly's.
bool can_unwind([[maybe_unused]] const ucontext_t& context) {
  [[maybe_unused]] Dl_info found;
#if defined(__x86_64__)
  return dladdr(reinterpret_cast<void*>(context.uc_mcontext.gregs[REG_RIP]), &found);
#elif defined(__aarch64__)
  return dladdr(reinterpret_cast<void*>(context.uc_mcontext.pc), &found);
#else
  return true;
#endif
}

bool is_overflow(const siginfo_t& info) {
  const auto address = reinterpret_cast<std::uintptr_t>(info.si_addr);
  return info.si_signo == SIGSEGV && stack_end != 0 && address + near_stack_end > stack_end &&
         address < stack_end + near_stack_end;
}

// In the words of varnishd and libstdc++, so that one reader serves both hosts. The heap may be
// damaged or locked, so nothing is allocated.
void write_trace(int file, const siginfo_t& info, std::span<void*> frames) {
  char head[sizeof exception_text + 256];
  const int length = std::snprintf(
      head, sizeof head, "%sSignal %d (in Node) received at %p si_code %d\n%sBacktrace:\n",
      exception_text, info.si_signo, info.si_addr, info.si_code,
      is_overflow(info) ? "THIS PROBABLY IS A STACK OVERFLOW\n" : "");
  if (write(file, head, length) < 0) return;
  backtrace_symbols_fd(frames.data(), static_cast<int>(frames.size()), file);
  lseek(file, 0, SEEK_SET);
}

void report(const siginfo_t& info, std::span<void*> frames) {
  const int trace = memfd_create("trace", 0);
  write_trace(trace < 0 ? STDERR_FILENO : trace, info, frames);
  if (trace < 0) return;
  // fork() would take the allocator's locks.
  const pid_t child = vfork();
  if (child == 0) {
    dup2(trace, STDIN_FILENO);
    // Node has marked its standard streams to be closed by exec.
    for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) fcntl(stream, F_SETFD, 0);
    execv(reporter[0], reporter);
    _exit(127);
  }
  while (child > 0 && waitpid(child, nullptr, 0) < 0 && errno == EINTR) {
  }
}

void on_signal(int number, siginfo_t* info, void* context) {
  void* all[most_frames];
  const int count =
      can_unwind(*static_cast<ucontext_t*>(context)) ? backtrace(all, most_frames) : 0;
  const std::span frames(all + own_frames, all + std::max(count, own_frames));
  const struct sigaction& earlier = earlier_actions[number];
  if (std::ranges::any_of(frames, is_in_module)) {
    static std::atomic_flag reporting;
    // The first thread to crash ends the process.
    while (reporting.test_and_set()) pause();
    report(*info, frames);
    signal(number, SIG_DFL);
  } else if (earlier.sa_flags & SA_SIGINFO) {
    // V8 uses SIGSEGV for the bounds of WebAssembly's memory, and goes on afterwards.
    earlier.sa_sigaction(number, info, context);
    return;
  } else if (earlier.sa_handler != SIG_DFL && earlier.sa_handler != SIG_IGN) {
    earlier.sa_handler(number);
    return;
  } else {
    sigaction(number, &earlier, nullptr);
  }
  raise(number);
}

void note_exception(const std::type_info& type, const char* what) {
  char* const name = abi::__cxa_demangle(type.name(), nullptr, nullptr, nullptr);
  std::snprintf(exception_text, sizeof exception_text,
                "terminate called after throwing an instance of '%.200s'\n  what():  %.700s\n",
                name ? name : type.name(), what);
  std::free(name);
}

void on_terminate() {
  if (const std::type_info* type = abi::__cxa_current_exception_type()) {
    try {
      throw;
    } catch (const std::exception& error) {
      note_exception(*type, error.what());
    } catch (...) {
      note_exception(*type, "");
    }
  }
  earlier_terminate();
}

void install(const Napi::Array& command) {
  auto* const words = new char*[command.Length() + 1]();
  for (std::uint32_t i = 0; i < command.Length(); ++i) {
    words[i] = strdup(command.Get(i).As<Napi::String>().Utf8Value().c_str());
  }
  reporter = words;
  // The first call loads the unwinder, which a handler must not do.
  void* frame;
  backtrace(&frame, 1);
  earlier_terminate = std::set_terminate(on_terminate);
  struct sigaction action {};
  action.sa_sigaction = on_signal;
  action.sa_flags = SA_SIGINFO | SA_ONSTACK;
  for (const int number : signals) sigaction(number, &action, &earlier_actions[number]);
}

// (the command that gets a trace on its standard input)
void report_crashes(const Napi::CallbackInfo& info) {
  // A sanitizer has handlers of its own, and says more.
  if (dlsym(RTLD_DEFAULT, "__sanitizer_set_report_path")) return;
  thread_local const HandlerStack stack;
  // A thread's storage is allocated at its first use, which must not be in the handler.
  exception_text[0] = '\0';
  static std::once_flag once;
  std::call_once(once, install, info[0].As<Napi::Array>());
}

}  // namespace

Napi::Function define_report_crashes(Napi::Env env) {
  return Napi::Function::New(env, report_crashes);
}

}  // namespace addon
