#include "fields.vmod.hpp"

#include <string>

namespace vmod::fields {

using namespace vmodkit;

void move(Context& ctx, Header from, Header to) {
  const String value = ctx.get(from);
  ctx.unset(from);
  if (value) ctx.set(to, value);
}

void add(Context& ctx, String name, String value) {
  ctx.append({ctx.request(), name.view()}, value);
}

String list(Context& ctx, Http message) {
  std::string all;
  ctx.for_each_header(message, [&](std::string_view name, String value) {
    all.append(name).append("=").append(value.view()).append(";");
  });
  return ctx.concat(all);
}

}  // namespace vmod::fields
