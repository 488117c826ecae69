#pragma once

#include <atomic>
#include <mutex>
#include <string>

#include "../deadline.hpp"
#include "../failure.hpp"

namespace db {

// Whether a server is worth asking. After a few outages in a row it is down, until it answers one
// probe. For any thread.
class Health {
 public:
  bool is_down() const noexcept {
    return failures_.load(std::memory_order_relaxed) >= failures_to_go_down;
  }
  [[noreturn]] void refuse();

  // Any answer counts, a refusal too: a client's values must not be able to switch a server off.
  void answered() noexcept {
    if (failures_.load(std::memory_order_relaxed) != 0) failures_ = 0;
  }
  void failed(const Outage& outage, Deadline began) noexcept;

  // A server that refuses at once costs a request nothing to try, and so is found again by the
  // very next one. A server that hangs is tried only in the background.
  enum class Prober { request, background };
  // The right to probe, if it is time and nobody else does.
  std::unique_lock<std::mutex> claim_probe(Prober prober);

  static constexpr std::chrono::milliseconds at_once{250};

 private:
  static constexpr int failures_to_go_down = 3;

  std::atomic<int> failures_ = 0;
  std::mutex probing_;
  std::mutex mutex_;
  Outage cause_;
  Deadline failed_at_;
  bool failed_at_once_ = false;
};

}  // namespace db
