#pragma once

#include <condition_variable>
#include <cstddef>
#include <list>
#include <memory>
#include <mutex>
#include <utility>

#include "../deadline.hpp"

namespace db {

// Lets a bounded number of threads in, nearly in the order of their arrival, so that none waits
// past its deadline while later ones get through.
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

  explicit Turnstile(std::size_t places) noexcept : places_(places), free_(places) {}

  // An empty pass if no place is free now.
  Pass try_enter() noexcept;
  // An empty pass if no place came free in time. It comes at once if the line is long and too slow
  // for the deadline, so that worker threads do not pile up.
  Pass enter(Deadline deadline);
  // Sends all who wait away with an empty pass.
  void dismiss_waiters() noexcept;

 private:
  enum class State { asleep, alerted, admitted, dismissed };
  struct Waiter {
    const Deadline since = Clock::now();
    std::size_t left_before = 0;
    std::condition_variable wake;
    State state = State::asleep;
  };

  bool is_hopeless(Deadline deadline) const noexcept;
  void alert_first(std::unique_lock<std::mutex>& lock, State state = State::alerted) noexcept;
  void leave() noexcept;

  const std::size_t places_;
  std::mutex mutex_;
  std::size_t left_ = 0;  // how many have ever left
  std::size_t free_;
  std::list<std::shared_ptr<Waiter>> waiters_;
};

}  // namespace db
