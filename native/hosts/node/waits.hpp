// Lets Node's event loop run while a module waits, since the server may be in this very process.
#pragma once

#include <ucontext.h>

#include <cstddef>
#include <exception>
#include <functional>
#include <string>

namespace host {

// Work on a stack of its own, which can pause and go on later. It belongs to one thread.
class Fiber {
 public:
  explicit Fiber(std::function<void()> work);
  Fiber(const Fiber&) = delete;
  // Unfinished work is told to stop waiting, and runs to its end.
  ~Fiber();

  // Runs the work until it pauses or ends. True if it has ended. What it throws is thrown here.
  bool resume();

  // From inside the work. False if the work must stop waiting.
  bool pause() noexcept;
  // The fiber that is running on this thread, or null.
  static Fiber* current() noexcept;
  // V8 can run only on the thread's own stack.
  static void on_own_stack(const std::function<void()>& work);

 private:
  // A place to go on from. AddressSanitizer must be told where its stack is.
  struct Side {
    ucontext_t context;
    const void* bottom = nullptr;
    std::size_t size = 0;
  };

  static void enter() noexcept;
  static void swap(Side& from, Side& to, bool is_last) noexcept;

  const std::function<void()> work_;
  const std::function<void()>* errand_ = nullptr;
  char* stack_;
  Side inside_, outside_;
  bool has_ended_ = false, must_stop_ = false;
  std::exception_ptr error_;
};

// Part of a VCL: the socket of a test that answers all the module's requests, if there is one.
struct StandInServer {
  std::string path;
};

}  // namespace host
