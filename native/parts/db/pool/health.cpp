#include "health.hpp"

namespace db {

using namespace std::chrono_literals;

void Health::refuse() {
  const std::lock_guard lock(mutex_);
  throw Outage("the database is down (", cause_.what(), ")");
}

void Health::failed(const Outage& outage, Deadline began) noexcept {
  const std::lock_guard lock(mutex_);
  cause_ = outage;
  failed_at_ = Clock::now();
  failed_at_once_ = !dynamic_cast<const Timeout*>(&outage) && failed_at_ - began < at_once;
  if (!is_down()) ++failures_;
}

std::unique_lock<std::mutex> Health::claim_probe(Prober prober) {
  const std::lock_guard lock(mutex_);
  const auto since = Clock::now() - failed_at_;
  const bool is_due = prober == Prober::request ? failed_at_once_ && since > 20ms : since > 500ms;
  if (!is_due || !is_down()) return {};
  return std::unique_lock(probing_, std::try_to_lock);
}

}  // namespace db
