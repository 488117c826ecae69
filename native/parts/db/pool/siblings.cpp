#include "siblings.hpp"

#include <algorithm>
#include <mutex>
#include <vector>

#include "pool.hpp"

namespace db {
namespace {

// A pool that was used more recently belongs to a VCL that is in service, perhaps through a label.
constexpr Clock::duration least_unused_time = std::chrono::milliseconds(100);

// The lock is held while a sibling is used, which keeps it from being destroyed.
std::mutex mutex;
std::vector<const Siblings*> members;

}  // namespace

Siblings::Siblings(Pool& pool, Identity identity) : pool_(pool), identity_(std::move(identity)) {
  if (identity_.account.empty()) return;
  const std::lock_guard lock(mutex);
  members.push_back(this);
}

Siblings::~Siblings() {
  const std::lock_guard lock(mutex);
  std::erase(members, this);
  // The module may be unloaded next.
  if (members.empty()) members = std::vector<const Siblings*>();
}

void Siblings::limit_to(std::size_t most, Deadline used) const noexcept {
  if (identity_.account.empty()) return;
  const std::lock_guard lock(mutex);
  for (std::size_t round = 0; round < members.size(); ++round) {
    std::size_t open = pool_.open_connections();
    Pool* oldest = nullptr;
    Deadline oldest_use = std::min(used, Clock::now() - least_unused_time);
    for (const Siblings* member : members) {
      if (member->identity_.vcl == identity_.vcl || member->identity_.account != identity_.account)
        continue;
      open += member->pool_.open_connections();
      const std::optional<Deadline> last_use = member->pool_.idle_since();
      if (!last_use || *last_use >= oldest_use) continue;
      oldest = &member->pool_;
      oldest_use = *last_use;
    }
    if (open <= most || !oldest) return;
    oldest->close_idle(oldest_use);
  }
}

}  // namespace db
