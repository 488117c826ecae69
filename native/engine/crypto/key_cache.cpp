#include "key_cache.hpp"

#include <algorithm>
#include <cstdint>
#include <map>
#include <mutex>

#include "hashes.hpp"

namespace vmodkit::engine::crypto {
namespace {

// It lasts as long as the module, and all threads share it.
class KeyCache {
 public:
  std::shared_ptr<const Key> find(const std::string& name) {
    const std::lock_guard lock(mutex_);
    const auto found = entries_.find(name);
    if (found == entries_.end()) return nullptr;
    found->second.last_use = ++uses_;
    return found->second.key;
  }

  void add(const std::string& name, std::shared_ptr<const Key> key) {
    const std::lock_guard lock(mutex_);
    entries_[name] = {std::move(key), ++uses_};
    if (entries_.size() <= most_keys) return;
    const auto last_use = [](const auto& entry) { return entry.second.last_use; };
    entries_.erase(std::ranges::min_element(entries_, {}, last_use));
  }

 private:
  static constexpr size_t most_keys = 256;

  struct Entry {
    std::shared_ptr<const Key> key;
    std::uint64_t last_use;
  };

  std::mutex mutex_;
  std::map<std::string, Entry> entries_;
  std::uint64_t uses_ = 0;
};

}  // namespace

std::shared_ptr<const Key> cached_key(Visibility visibility, std::string_view der) {
  static KeyCache cache;
  // With a digest as the name, the time of a search tells nothing about a private key.
  const std::string name = digest("SHA-256", der) + static_cast<char>(visibility);
  if (auto key = cache.find(name)) return key;
  auto key = std::make_shared<const Key>(parse_key(visibility, der));
  cache.add(name, key);
  return key;
}

}  // namespace vmodkit::engine::crypto
