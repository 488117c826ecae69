#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <list>
#include <memory>
#include <mutex>
#include <vector>

#include "quickjs/engine.h"
#include "stack/stack.hpp"

namespace vmodkit::engine {

// An engine with the stack that it runs on. One thread at a time uses it.
class Engine {
 public:
  // `image` may be null. `generation` tells one image from the next.
  Engine(const js_image* image, unsigned generation);
  Engine(const Engine&) = delete;
  ~Engine();

  js_engine* raw() const noexcept { return raw_; }
  unsigned generation() const noexcept { return generation_; }

  // Calls `work`, which runs JavaScript, on the engine's stack.
  template <class Work>
  void run(js_run& run, Work work) {
    run.stack_bytes = stack_size - stack_for_natives;
    ++runs_;
    stack_.run(work);
  }
  std::uint64_t runs() const noexcept { return runs_; }

  // From 0 up to 1. Every engine has its own seed.
  double random() noexcept;

 private:
  static constexpr std::size_t stack_size = 4 << 20;
  static constexpr std::size_t stack_for_natives = 512 << 10;

  stack::Stack stack_{stack_size};
  js_engine* raw_;
  const unsigned generation_;
  std::uint64_t runs_ = 0;
  std::uint64_t seed_[2];
};

// A place for an engine. It is empty until a call needs it, and only its borrower touches it.
struct Slot {
  std::atomic<bool> is_busy{false};
  std::unique_ptr<Engine> engine;
  // Keeps each processor's slot in a cache line of its own.
  char padding[112];
};

// A fixed number of places for engines, which threads borrow for one call.
class Pool {
 public:
  // 0 is four for each processor, and at least eight.
  explicit Pool(std::size_t size);

  // Null if no place became free in that time.
  Slot* borrow(std::chrono::milliseconds most_wait);
  void give_back(Slot& slot) noexcept;

  void free_idle_engines() noexcept;
  std::size_t size() const noexcept { return slots_.size(); }

 private:
  struct Waiter {
    std::chrono::steady_clock::time_point since;
    std::condition_variable woken;
    Slot* given = nullptr;
  };

  Slot* find_free() noexcept;
  Slot* wait_for_slot(std::chrono::milliseconds most_wait);

  const std::size_t processors_;
  std::vector<Slot> slots_;
  std::atomic<std::size_t> waiter_count_{0};
  std::mutex mutex_;
  std::list<Waiter> waiters_;
};

}  // namespace vmodkit::engine
