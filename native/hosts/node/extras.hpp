#pragma once

#include <memory>
#include <utility>
#include <vector>

namespace host {

// What each facility keeps for a task or a VCL: one object of each type, made at its first use.
class Extras {
 public:
  ~Extras() { clear(); }

  template <class T>
  T& get() {
    static char key;
    for (const auto& [owner, object] : objects_) {
      if (owner == &key) return *static_cast<T*>(object.get());
    }
    return *static_cast<T*>(objects_.emplace_back(&key, std::make_shared<T>()).second.get());
  }

  // The newest goes first.
  void clear() noexcept {
    while (!objects_.empty()) objects_.pop_back();
  }

 private:
  std::vector<std::pair<const void*, std::shared_ptr<void>>> objects_;
};

}  // namespace host
