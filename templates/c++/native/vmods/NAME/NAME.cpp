// {{header}}

#include "{{name}}.vmod.hpp"

vmodkit::String {{namespace}}::greet(vmodkit::Context& ctx, vmodkit::String name) {
  return ctx.concat("Hello, ", name.value_or("world"));
}
