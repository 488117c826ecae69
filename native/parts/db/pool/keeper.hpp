#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace db {

// A thread that does a pool's chores a few times a second. It ends when there are none left, so
// that the pools of old VCLs keep no thread.
class Keeper {
 public:
  Keeper(std::function<void()> chores, std::function<bool()> has_chores)
      : chores_(std::move(chores)), has_chores_(std::move(has_chores)) {}
  ~Keeper() { stop(); }

  // For any thread, after it has made a chore. If no thread can be made, the next call tries again.
  void start() noexcept {
    if (running_) return;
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
      // Cleared first, so that whoever makes a chore now is either seen here or starts a thread.
      running_ = false;
      if (!has_chores_()) return;
      running_ = true;
      never.wait_for(lock, stop, std::chrono::milliseconds(200), [] { return false; });
      if (stop.stop_requested()) return;
    }
  }

  const std::function<void()> chores_;
  const std::function<bool()> has_chores_;
  std::mutex mutex_;
  std::atomic<bool> running_ = false;
  std::jthread thread_;
};

}  // namespace db
