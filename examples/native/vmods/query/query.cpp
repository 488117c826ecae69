#include "query.vmod.hpp"

using namespace vmodkit;

static bool has_query(Text url) { return url.find('?') != url.npos; }

void vmod::query::drop(Context& ctx) {
  const Text url = ctx.get(var::req_url).view();
  ctx.set(var::req_url, url.substr(0, url.find('?')));
}

void vmod::query::add(Context& ctx, String name, String value) {
  const Text url = ctx.get(var::req_url).view();
  ctx.set(var::req_url, url, has_query(url) ? '&' : '?', name, '=', value);
}

void vmod::query::limit_ttl(Context& ctx, Duration most) {
  if (has_query(ctx.get(var::bereq_url).view()) && ctx.get(var::beresp_ttl) > most) {
    ctx.set(var::beresp_ttl, most);
  }
}
