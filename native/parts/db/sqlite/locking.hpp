#pragma once

#include <atomic>

#include "../deadline.hpp"
#include "../pool/semaphore.hpp"

namespace db::sqlite {

// SQLite has no queue for its file lock: whoever finds it taken can only sleep and try again, and
// under load some would never get it. So the connections of one pool take turns here first.
class Locking {
 public:
  // Waits for the turn to write. An empty permit if the deadline came first.
  Semaphore::Permit take_turn(Deadline deadline);

  // Sleeps before another attempt on the file's lock. False if the deadline has passed.
  static bool pause(int attempt, Deadline deadline) noexcept;

  // The connections without a turn that have found the file locked, and are not through yet.
  std::atomic<int> blocked_readers{0};

 private:
  Semaphore writers_{1};
};

}  // namespace db::sqlite
