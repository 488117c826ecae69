#pragma once

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "config.hpp"

namespace vmod::binlog {

// Notices that the time of day was set, by comparing it with a clock that nobody sets. After a jump
// forward every file looks old, so the jump does not count until `keep` has really passed. The
// files from before the jump are then too old in any case. It is plain data, with no lock.
class ClockJumps {
 public:
  ClockJumps() = default;
  ClockJumps(Microseconds now, Microseconds steady) noexcept : offset_(now - steady) {}

  void note(Microseconds now, Microseconds steady) noexcept {
    const Microseconds step = now - steady - std::exchange(offset_, now - steady);
    steady_ = steady;
    if (std::abs(step) <= largest_correction) return;
    // A jump back that has lasted for a day was a correction, and must not cancel out a new one.
    lead_ = step + (lead_ < 0 && steady - jumped_at_ > 86'400 * second ? 0 : lead_);
    jumped_at_ = steady;
  }

  // How far the time of day may be ahead of the true time.
  Microseconds doubtful_lead(Microseconds keep) const noexcept {
    return steady_ - jumped_at_ > keep ? 0 : std::max<Microseconds>(lead_, 0);
  }

 private:
  static constexpr Microseconds largest_correction = 10 * second;

  Microseconds offset_ = 0;
  Microseconds steady_ = 0;
  Microseconds lead_ = 0;  // the sum of the jumps
  Microseconds jumped_at_ = 0;
};

}  // namespace vmod::binlog
