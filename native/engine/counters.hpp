#pragma once

#include <vmodkit/counters.hpp>

#include "module.hpp"

namespace vmodkit::engine {

inline Counter& own_counter(std::size_t index) noexcept {
  return reinterpret_cast<Counter*>(detail::module_counters)[index];
}

inline Counter& counter(Count which) noexcept {
  return own_counter(this_module.own_counters.size() + static_cast<std::size_t>(which));
}

}  // namespace vmodkit::engine
