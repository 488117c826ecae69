#include "locking.hpp"

#include <algorithm>
#include <thread>

namespace db::sqlite {

using namespace std::chrono_literals;

Semaphore::Permit Locking::take_turn(Deadline deadline) {
  Semaphore::Permit permit = writers_.acquire(deadline);
  // Without a write-ahead log each commit shuts readers out, so those that wait get in first.
  const Deadline end_of_wait = std::min(deadline, Clock::now() + 5ms);
  while (permit && blocked_readers.load(std::memory_order_relaxed) > 0 && pause(0, end_of_wait)) {
  }
  return permit;
}

bool Locking::pause(int attempt, Deadline deadline) noexcept {
  const Clock::duration left = deadline - Clock::now();
  if (left <= 0s) return false;
  std::this_thread::sleep_for(std::min<Clock::duration>(left, 200us * std::min(attempt + 1, 10)));
  return true;
}

}  // namespace db::sqlite
