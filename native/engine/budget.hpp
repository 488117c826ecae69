// Bounds what all calls of a VCL hold together.
#pragma once

#include <atomic>
#include <cstddef>

#include "counters.hpp"

namespace vmodkit::engine {

// An amount that any thread may take from. A gauge shows how much is taken.
class Budget {
 public:
  Budget(std::size_t most, Count gauge) noexcept : most_(most), gauge_(gauge) {}

 private:
  friend class Charge;

  const std::size_t most_;
  const Count gauge_;
  std::atomic<std::size_t> taken_{0};
};

// A share of a budget, for as long as this lives. One thread at a time uses it.
class Charge {
 public:
  explicit Charge(Budget& budget) noexcept : budget_(budget) {}
  Charge(const Charge&) = delete;
  ~Charge() { set(0); }

  // False, and no change, if the budget has too little left.
  bool set(std::size_t amount) noexcept {
    if (amount == amount_) return true;
    std::size_t taken = budget_.taken_.load();
    do {
      if (amount > amount_ && amount - amount_ > budget_.most_ - taken) return false;
    } while (!budget_.taken_.compare_exchange_weak(taken, taken - amount_ + amount));
    counter(budget_.gauge_).add(amount - amount_);
    amount_ = amount;
    return true;
  }

 private:
  Budget& budget_;
  std::size_t amount_ = 0;
};

}  // namespace vmodkit::engine
