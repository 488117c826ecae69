/* The SDK's directors, as varnishd calls them. */
#include "backends.h"

/* varnishd frees it with the director's last count, which may be another module's. */
struct sdk_director {
  struct vdi_methods methods;
  const vmk_director_calls* calls;
  void* self; /* NULL once the module's object has ended */
  VCL_VCL vcl;
  bool was_healthy;
  double changed;
};

char vmk_listing_mark;

/* varnishd names no subroutine when it resolves for a fetch, and no VCL in backend.list. */
static vmk_ctx* director_enter(struct director_context* own, VRT_CTX,
                               const struct sdk_director* director) {
  const bool has_stand_in = ctx->bo == NULL && ctx->http_bereq != NULL;
  if (!has_stand_in && (ctx->method != 0 || vmk_listing_cell(ctx) != NULL)) return vmk_host(ctx);
  own->ctx = *ctx;
  /* The module must not see the stand-ins of vmk_resolve(). */
  if (has_stand_in) {
    own->ctx.http_bereq = NULL;
    own->ctx.vsl = NULL;
  }
  if (ctx->method != 0) return vmk_host(&own->ctx);
  own->ctx.vcl = director->vcl;
  if (ctx->bo != NULL) {
    own->ctx.method = ctx->req != NULL ? VCL_MET_PIPE : VCL_MET_BACKEND_FETCH;
  } else if (vmk_on_cli_thread()) {
    own->ctx.specific = &vmk_listing_mark;
  }
  return vmk_host(&own->ctx);
}

static void director_leave(struct director_context* own, VRT_CTX, VCL_BACKEND backend) {
  /* A callback may unset bereq.backend, whose name varnishd logs if the fetch gets no backend. */
  if (ctx->method == 0 && ctx->bo != NULL && ctx->bo->director_req == NULL)
    VRT_Assign_Backend(&ctx->bo->director_req, backend);
  if (own->task_state != NULL) vmk_state_release(&own->task_state);
}

static VCL_BACKEND director_resolve(VRT_CTX, VCL_BACKEND backend) {
  const struct sdk_director* director = backend->priv;
  if (director->self == NULL) return NULL;
  struct director_context own;
  own.task_state = NULL;
  VCL_BACKEND chosen =
      director->calls->resolve(director->self, director_enter(&own, ctx, director));
  director_leave(&own, ctx, backend);
  return chosen;
}

static VCL_BOOL director_healthy(VRT_CTX, VCL_BACKEND backend, VCL_TIME* changed) {
  struct sdk_director* director = backend->priv;
  struct director_context own;
  own.task_state = NULL;
  const bool healthy =
      director->self != NULL &&
      director->calls->healthy(director->self, director_enter(&own, ctx, director));
  director_leave(&own, ctx, backend);

  if (__atomic_load_n(&director->was_healthy, __ATOMIC_RELAXED) != healthy &&
      __atomic_exchange_n(&director->was_healthy, healthy, __ATOMIC_RELAXED) != healthy) {
    double now = ctx->now;
    __atomic_store(&director->changed, &now, __ATOMIC_RELAXED);
    VRT_SetChanged(backend, now);
  }
  if (changed != NULL) __atomic_load(&director->changed, changed, __ATOMIC_RELAXED);
  return healthy;
}

struct director_listing {
  vmk_listing listing;
  struct vsb* details; /* NULL if the members are only counted */
  bool is_json;
  unsigned healthy, all;
};

static void director_list_member(vmk_listing* listing, const char* name, bool healthy,
                                 double weight) {
  struct director_listing* members = (struct director_listing*)listing;
  struct vsb* out = members->details;
  const char* health = healthy ? "healthy" : "sick";
  members->all++;
  members->healthy += healthy;
  if (out == NULL) return;
  if (members->is_json) {
    VSB_cat(out, members->all > 1 ? ",\n    \"" : "\n    \"");
    VSB_quote(out, name, -1, VSB_QUOTE_JSON);
    VSB_cat(out, "\": {");
    if (weight >= 0) VSB_printf(out, "\"weight\": %g, ", weight);
    VSB_printf(out, "\"health\": \"%s\"}", health);
    return;
  }
  if (members->all == 1) VSB_cat(out, "\n\n\tBackend\tWeight\tHealth\n");
  if (weight >= 0) {
    VSB_printf(out, "\t%s\t%g\t%s\n", name, weight, health);
  } else {
    VSB_printf(out, "\t%s\t-\t%s\n", name, health);
  }
}

static void director_list(VRT_CTX, VCL_BACKEND backend, struct vsb* out, int details, int json) {
  const struct sdk_director* director = backend->priv;
  struct director_listing members = {
      .listing = {director_list_member}, .details = details ? out : NULL, .is_json = json};
  struct director_context own;
  own.task_state = NULL;
  if (details && json) VSB_cat(out, "{\n  \"backends\": {");
  if (director->self != NULL)
    director->calls->list(director->self, director_enter(&own, ctx, director), &members.listing);
  director_leave(&own, ctx, backend);
  if (details && json) VSB_cat(out, "\n  }\n},\n");
  if (details) return;

  const char* health = director_healthy(ctx, backend, NULL) ? "healthy" : "sick";
  if (json) {
    VSB_printf(out, "[%u, %u, \"%s\"]", members.healthy, members.all, health);
  } else {
    VSB_printf(out, "%u/%u\t%s", members.healthy, members.all, health);
  }
}

static void director_destroy(VCL_BACKEND backend) { free(backend->priv); }

/* The director no longer calls the module. */
static void director_forget(VCL_BACKEND backend) {
  ((struct sdk_director*)backend->priv)->self = NULL;
  VRT_DisableDirector(backend);
}

vmk_hold* vmk_director_add(vmk_ctx* host, const char* name, const vmk_director_calls* calls,
                           void* self) {
  VRT_CTX = vrt(host);
  struct sdk_director* director = malloc(sizeof *director);
  if (director == NULL) return NULL;
  *director = (struct sdk_director){.methods = {.magic = VDI_METHODS_MAGIC,
                                                .type = vmk_this_module.name,
                                                .healthy = director_healthy,
                                                .resolve = director_resolve,
                                                .destroy = director_destroy,
                                                .list = director_list},
                                    .calls = calls,
                                    .self = self,
                                    .vcl = ctx->vcl,
                                    .was_healthy = true,
                                    .changed = ctx->now};
  /* Adding to a VCL that is loading cannot fail. */
  VCL_BACKEND backend = VRT_AddDirector(ctx, &director->methods, director, "%s", name);
  return vmk_hold_adopt(ctx, backend, HOLD_DIRECTOR, director_forget);
}

void vmk_director_remove(vmk_hold* hold) {
  if (vmk_held_backend(hold) != NULL) director_forget(vmk_held_backend(hold));
}
