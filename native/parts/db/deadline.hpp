#pragma once

#include <chrono>

namespace db {

using Clock = std::chrono::steady_clock;
using Deadline = Clock::time_point;

inline Clock::duration from_seconds(double seconds) noexcept {
  return std::chrono::duration_cast<Clock::duration>(std::chrono::duration<double>(seconds));
}

}  // namespace db
