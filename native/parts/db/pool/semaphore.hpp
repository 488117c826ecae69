#pragma once

#include <condition_variable>
#include <cstddef>
#include <list>
#include <memory>
#include <mutex>
#include <utility>

#include "../deadline.hpp"

namespace db {

// A counting semaphore that serves threads nearly in the order of their arrival, so that no thread
// waits past its deadline while later ones are served. For any thread.
class Semaphore {
 public:
  // It is released at its end. It may move between threads, and must not outlive its semaphore.
  class Permit {
   public:
    Permit() noexcept = default;
    Permit(Permit&& other) noexcept : owner_(std::exchange(other.owner_, nullptr)) {}
    Permit& operator=(Permit other) noexcept {
      std::swap(owner_, other.owner_);
      return *this;
    }
    ~Permit() {
      if (owner_) owner_->release();
    }

    explicit operator bool() const noexcept { return owner_ != nullptr; }

   private:
    friend class Semaphore;
    explicit Permit(Semaphore* owner) noexcept : owner_(owner) {}

    Semaphore* owner_ = nullptr;
  };

  explicit Semaphore(std::size_t permits) noexcept : permits_(permits), free_(permits) {}

  // An empty permit if none is free now.
  Permit try_acquire() noexcept;
  // An empty permit if none became free in time. It returns at once if the queue is long and too
  // slow for the deadline, so that worker threads do not pile up.
  Permit acquire(Deadline deadline);
  // Every thread that waits gets an empty permit.
  void dismiss_waiters() noexcept;

 private:
  enum class State { asleep, alerted, admitted, dismissed };
  struct Waiter {
    const Deadline since = Clock::now();
    std::size_t releases_before = 0;
    std::condition_variable wake;
    State state = State::asleep;
  };

  bool is_hopeless(Deadline deadline) const noexcept;
  void alert_first(std::unique_lock<std::mutex>& lock, State state = State::alerted) noexcept;
  void release() noexcept;

  const std::size_t permits_;
  std::mutex mutex_;
  std::size_t releases_ = 0;  // since the start
  std::size_t free_;
  std::list<std::shared_ptr<Waiter>> waiters_;
};

}  // namespace db
