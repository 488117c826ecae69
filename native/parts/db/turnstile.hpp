#pragma once

#include <condition_variable>
#include <cstddef>
#include <list>
#include <mutex>
#include <utility>

#include "deadline.hpp"

namespace db {

// Lets a bounded number of threads in, in the order of their arrival, so that none waits past its
// deadline while later ones get through.
class Turnstile {
 public:
  // One place inside. It may move between threads, and must not outlive its turnstile.
  class Pass {
   public:
    Pass() noexcept = default;
    Pass(Pass&& other) noexcept : owner_(std::exchange(other.owner_, nullptr)) {}
    Pass& operator=(Pass other) noexcept { return std::swap(owner_, other.owner_), *this; }
    ~Pass() {
      if (owner_) owner_->leave();
    }

    explicit operator bool() const noexcept { return owner_ != nullptr; }

   private:
    friend class Turnstile;
    explicit Pass(Turnstile* owner) noexcept : owner_(owner) {}

    Turnstile* owner_ = nullptr;
  };

  explicit Turnstile(std::size_t places) noexcept : free_(places) {}

  // An empty pass if no place came free in time.
  Pass enter(Deadline deadline);

 private:
  struct Waiter {
    std::condition_variable wake;
    bool admitted = false;
  };

  void leave() noexcept;

  std::mutex mutex_;
  std::size_t free_;
  std::list<Waiter*> waiters_;
};

}  // namespace db
