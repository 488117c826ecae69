// Background work, as JavaScript sees them.
#include "controls.hpp"

namespace addon {

std::span<const Control> timers_controls() { return {}; }

}  // namespace addon
