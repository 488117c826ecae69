#include "fields.vmod.hpp"

#include <string>
#include <vmodkit/ascii.hpp>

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

void drop(Context& ctx, Http message, String prefix) {
  ctx.for_each_header(message, [&](std::string_view name, String) {
    if (ascii::is_same_word(name.substr(0, prefix.view().size()), prefix.view()))
      ctx.unset({message, name});
  });
}

void drop_line(Context& ctx, Header which, String prefix) {
  ctx.unset_if(which.http, [&](std::string_view name, String value) {
    return ascii::is_same_word(name, which.name) && value.view().starts_with(prefix.view());
  });
}

String list(Context& ctx, Http message) {
  std::string all;
  ctx.for_each_header(message, [&](std::string_view name, String value) {
    all.append(name).append("=").append(value.view()).append(";");
  });
  return ctx.concat(all);
}

}  // namespace vmod::fields
