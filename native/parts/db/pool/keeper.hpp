#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace db {

// A thread that does a pool's chores a few times a second, from its first need until stop().
class Keeper {
 public:
  explicit Keeper(std::function<void()> chores) : chores_(std::move(chores)) {}
  ~Keeper() { stop(); }

  // For any thread. If no thread can be made, the next call tries again.
  void start() noexcept {
    if (running_.load(std::memory_order_relaxed)) return;
    const std::lock_guard lock(mutex_);
    if (running_) return;
    try {
      thread_ = std::jthread([this](std::stop_token stop) { run(stop); });
      running_ = true;
    } catch (const std::exception&) {
    }
  }

  // Nobody but the chores may use the pool meanwhile.
  void stop() noexcept {
    thread_ = {};
    running_ = false;
  }

 private:
  void run(std::stop_token stop) {
    std::condition_variable_any never;
    for (;; chores_()) {
      std::unique_lock lock(mutex_);
      never.wait_for(lock, stop, std::chrono::milliseconds(200), [] { return false; });
      if (stop.stop_requested()) return;
    }
  }

  const std::function<void()> chores_;
  std::mutex mutex_;
  std::atomic<bool> running_ = false;
  std::jthread thread_;
};

}  // namespace db
