#pragma once

#include <atomic>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace db {

// Calls `work` a few times a second. The thread ends when there is no work left, so that the pools
// of old VCLs keep no thread.
class MaintenanceThread {
 public:
  MaintenanceThread(std::function<void()> work, std::function<bool()> has_work)
      : work_(std::move(work)), has_work_(std::move(has_work)) {}
  ~MaintenanceThread() { stop(); }

  // For any thread, after it has made work. If no thread can be made, the next call tries again.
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

  // Only `work` may use the pool meanwhile.
  void stop() noexcept {
    thread_ = {};
    running_ = false;
  }

 private:
  void run(std::stop_token stop) {
    std::condition_variable_any never;
    for (;;) {
      std::unique_lock lock(mutex_);
      // Cleared first, so that whoever makes work now is either seen here or starts a thread.
      running_ = false;
      if (!has_work_()) return;
      running_ = true;
      never.wait_for(lock, stop, std::chrono::milliseconds(200), [] { return false; });
      if (stop.stop_requested()) return;
      lock.unlock();
      work_();
    }
  }

  const std::function<void()> work_;
  const std::function<bool()> has_work_;
  std::mutex mutex_;
  std::atomic<bool> running_ = false;
  std::jthread thread_;
};

}  // namespace db
