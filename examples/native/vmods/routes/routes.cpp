#include "routes.vmod.hpp"

namespace vmod::routes {

using namespace vmodkit;

Backend pick(Context& ctx, String text, Regex pattern, Backend first, Backend second) {
  return ctx.matches(pattern, text) && ctx.healthy(first) ? first : second;
}

String name(Context& ctx, Backend backend) { return ctx.name(ctx.resolve(backend)); }

Time since(Context& ctx, Backend backend) { return ctx.health_changed(backend); }

String mask(Context& ctx, String text, Regex pattern) { return ctx.regsuball(text, pattern, "*"); }

Stevedore store(Context&, bool brief, Stevedore first, Stevedore second) {
  return brief ? first : second;
}

}  // namespace vmod::routes
