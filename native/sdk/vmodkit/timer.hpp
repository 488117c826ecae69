// Background work, for Context::every.
#pragma once

#include "values.hpp"

namespace vmodkit {

class Context;

namespace detail {

template <class Callback>
struct Every;

}  // namespace detail
}  // namespace vmodkit
