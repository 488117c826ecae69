// VCL's variables, as JavaScript sees them.
#include "controls.hpp"

namespace addon {

std::span<const Control> variables_controls() { return {}; }

}  // namespace addon
