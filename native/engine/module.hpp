// What the build tells the engine about the module that it is linked into.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "native.hpp"

namespace vmodkit::engine {

// In the order of the declaration's `limits`.
struct Limits {
  std::int64_t call_milliseconds;
  std::int64_t init_milliseconds;
  std::int64_t memory_megabytes;
  // 0 is a number that suits the processors.
  std::int64_t engines;
  std::int64_t wait_milliseconds;
  std::int64_t shared_megabytes;
  std::int64_t body_megabytes;
  std::int64_t buffer_megabytes;
  std::int64_t fetch_milliseconds;
  std::int64_t total_wait_milliseconds;
  std::int64_t waiting_calls;
  std::int64_t waiting_megabytes;
};

// The counters that follow the author's own, in the order of src/model/engine.ts.
enum class Count {
  calls,
  failures,
  time_limit,
  memory_limit,
  stack_limit,
  stopped_early,
  no_engine,
  shared_refusals,
  engines,
  image_bytes,
  shared_bytes,
  backend_requests,
  backend_failures,
  filter_runs,
  filter_failures,
  body_refusals,
  buffer_bytes,
  timer_runs,
  timer_failures,
  fetches,
  fetch_failures,
  wait_refusals,
  waiting_calls,
  waiting_bytes,
};

using NativeList = std::span<const Native> (*)() noexcept;

struct Module {
  Limits limits;
  std::size_t function_count;
  std::span<const char* const> own_counters;
  std::span<const NativeList> natives;
};

// NAME.body.hpp defines this.
extern const Module this_module;

}  // namespace vmodkit::engine
