#pragma once

#include <cstddef>

namespace stack {

// A stack to call a library on. A worker thread has 80 KB, which a library that recurses over its
// input overruns: a few kilobytes of "[[[[" are enough for SQLite's JSON parser.
//
// Memory is taken only as the stack grows. One thread at a time may use it.
class Stack {
 public:
  explicit Stack(std::size_t size);
  Stack(const Stack&) = delete;
  Stack& operator=(const Stack&) = delete;
  ~Stack();

  // Calls `work` on this stack and on the same thread. What it throws is thrown here.
  template <class Work>
  void run(Work work) {
    run([](void* closure) { (*static_cast<Work*>(closure))(); }, &work);
  }

 private:
  void run(void (*work)(void*), void* closure);

  char* mapping_;
  std::size_t size_;
};

}  // namespace stack
