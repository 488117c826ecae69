// VCL's variables, for Context::get and Context::set.
#pragma once

namespace vmodkit {

class Context;

namespace detail {

template <class T>
concept IsVariable = T::is_variable;

}  // namespace detail
}  // namespace vmodkit
