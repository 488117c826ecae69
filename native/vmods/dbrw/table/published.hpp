#pragma once

#include <sched.h>

#include <array>
#include <chrono>
#include <memory>
#include <mutex>
#include <thread>

namespace vmod::dbrw::redirects {

// A value that many threads read and one thread at a time replaces. Each processor has a lock and
// a reference count of its own, so readers on different processors write to no common memory.
template <class T>
class Published {
  struct alignas(64) Holder {
    std::shared_ptr<const T> value;
  };

 public:
  // Null until the first replace(). Do not keep it for long, because replace() waits for it.
  std::shared_ptr<const T> get() const {
    Slot& slot = slots_[static_cast<unsigned>(sched_getcpu()) % slots_.size()];
    const std::lock_guard lock(slot.mutex);
    return slot.value;
  }

  // The old value is freed here, so that no reader has to do that.
  void replace(std::shared_ptr<const T> value) {
    std::array<std::shared_ptr<const T>, slot_count> copies;
    for (auto& copy : copies) {
      const auto holder = std::make_shared<Holder>();
      holder->value = value;
      copy = {holder, value.get()};
    }
    for (std::size_t at = 0; at < slot_count; ++at) {
      const std::lock_guard lock(slots_[at].mutex);
      slots_[at].value.swap(copies[at]);
    }
    copies = {};
    while (current_.use_count() > 1) std::this_thread::sleep_for(std::chrono::milliseconds(1));
    current_ = std::move(value);
  }

 private:
  static constexpr std::size_t slot_count = 64;
  struct alignas(64) Slot {
    std::mutex mutex;
    std::shared_ptr<const T> value;
  };

  mutable std::array<Slot, slot_count> slots_;
  std::shared_ptr<const T> current_;
};

}  // namespace vmod::dbrw::redirects
