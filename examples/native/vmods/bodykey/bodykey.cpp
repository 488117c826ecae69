#include "bodykey.vmod.hpp"

namespace vmod::bodykey {

using namespace vmodkit;

struct Key {
  Blob body;
};

Bytes read(Context& ctx, Bytes limit) {
  const Blob body = ctx.request_body(limit);
  ctx.task<Key>().body = body;
  return {static_cast<Int>(body.size())};
}

void hash(Context& ctx) {
  const Blob body = ctx.task<Key>().body;
  if (!body.has_value()) return;
  ctx.hash_data(ctx.get({Http::req, "Content-Type"}));
  ctx.hash_data(body);
}

}  // namespace vmod::bodykey
