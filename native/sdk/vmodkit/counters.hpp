// Counters that varnishstat shows.
#pragma once

#include <cstdint>
#include <string_view>

#include "context.hpp"

namespace vmodkit {

// One number in shared memory. Any thread may change it.
class Counter {
 public:
  Counter() = default;
  Counter(const Counter&) = delete;
  Counter& operator=(const Counter&) = delete;

  void add(std::uint64_t amount = 1) noexcept {
    __atomic_fetch_add(&value_, amount, __ATOMIC_RELAXED);
  }
  void subtract(std::uint64_t amount = 1) noexcept {
    __atomic_fetch_sub(&value_, amount, __ATOMIC_RELAXED);
  }
  void set(std::uint64_t value) noexcept { __atomic_store_n(&value_, value, __ATOMIC_RELAXED); }
  std::uint64_t value() const noexcept { return __atomic_load_n(&value_, __ATOMIC_RELAXED); }

 private:
  std::uint64_t value_;
};

namespace detail {

// Set for as long as any VCL has this copy of the module loaded.
extern std::uint64_t* module_counters;

std::uint64_t* open_counters(Context& ctx, std::string_view instance);

}  // namespace detail

// A further set of the module's counters, shown as MODULE.instance.counter for as long as this
// lives. Make it in vcl_init, and keep it in an object or in VCL state. Sets with one name are the
// same counters, so they go on counting across a reload.
template <class Counters>
class CounterSet {
 public:
  CounterSet(Context& ctx, std::string_view instance)
      : values_(detail::open_counters(ctx, instance)) {}
  CounterSet(const CounterSet&) = delete;
  CounterSet& operator=(const CounterSet&) = delete;
  ~CounterSet() { vmk_counters_close(values_); }

  Counters& operator*() const noexcept { return *reinterpret_cast<Counters*>(values_); }
  Counters* operator->() const noexcept { return &**this; }

 private:
  std::uint64_t* const values_;
};

}  // namespace vmodkit
