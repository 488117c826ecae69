/* The cells for state per call site, task and top request, kept in varnishd's PRIVs. */
#include <dlfcn.h>

#include "backends.h"
#include "timers.h"
#include "varnishd.h"

static void release_cell(VRT_CTX, void* list) {
  (void)ctx;
  vmk_state_release(&list);
}

static const struct vmod_priv_methods cell_methods = {
    .magic = VMOD_PRIV_METHODS_MAGIC, .type = "vmodkit state", .fini = release_cell};

void** vmk_from_PRIV_CALL(VRT_CTX, struct vmod_priv* priv) {
  (void)ctx;
  /* All threads pass here, so only the first ones write. */
  if (__atomic_load_n(&priv->methods, __ATOMIC_RELAXED) == NULL) {
    __atomic_store_n(&priv->methods, &cell_methods, __ATOMIC_RELAXED);
  }
  return &priv->priv;
}

static void** task_cell(VRT_CTX, bool create) {
  /* Without a request or a fetch, varnishd has PRIVs only for the CLI thread. */
  if (ctx->req == NULL && ctx->bo == NULL && !pthread_equal(pthread_self(), cli_thread)) {
    struct timer_run* run = vmk_timer_run_of(ctx);
    return run != NULL ? &run->task_state : NULL;
  }
  struct vmod_priv* priv =
      create ? vmk_priv_task(ctx, &cell_methods) : VRT_priv_task_get(ctx, &cell_methods);
  if (priv == NULL) return NULL;
  priv->methods = &cell_methods;
  return &priv->priv;
}

/*
 * A subrequest may run another VCL than its top request. That VCL is held until the top request
 * ends, since its discard could unload the code of the state's destructors.
 */
struct top_cell {
  void* list;
  struct vclref* hold;
};

static void release_top_cell(VRT_CTX, void* memory) {
  struct top_cell* cell = memory;
  struct vclref* hold = cell->hold;
  release_cell(ctx, cell->list);
  free(cell);
  if (hold != NULL) VRT_VCL_Allow_Cold(&hold);
}

static const struct vmod_priv_methods top_methods = {
    .magic = VMOD_PRIV_METHODS_MAGIC, .type = "vmodkit top state", .fini = release_top_cell};

/* The code that lets go of the hold must still be there to return, so this copy stays loaded. */
static struct vclref* hold_vcl(VRT_CTX) {
  static bool is_pinned;
  Dl_info self;
  if (!__atomic_exchange_n(&is_pinned, true, __ATOMIC_RELAXED) && dladdr(&top_methods, &self))
    dlopen(self.dli_fname, RTLD_NOW | RTLD_NOLOAD | RTLD_NODELETE);
  return VRT_VCL_Prevent_Cold(ctx, "top state");
}

static void** top_cell(VRT_CTX, bool create) {
  struct vmod_priv* priv = VRT_priv_top_get(ctx, &top_methods);
  if (priv == NULL && create && vmk_has_room(ctx->req->top->topreq->ws, VMK_PRIV_SIZE))
    priv = VRT_priv_top(ctx, &top_methods);
  if (priv == NULL) return NULL;
  struct top_cell* cell = priv->priv;
  if (cell == NULL && create && (cell = calloc(1, sizeof *cell)) != NULL) {
    if (ctx->vcl != ctx->req->top->topreq->vcl) cell->hold = hold_vcl(ctx);
    priv->priv = cell;
    priv->methods = &top_methods;
  }
  return cell != NULL ? &cell->list : NULL;
}

void** vmk_state_cell(vmk_ctx* ctx, vmk_scope scope, bool create) {
  if (scope == VMK_SCOPE_TASK && vmk_listing_cell(vrt(ctx))) return vmk_listing_cell(vrt(ctx));
  if (scope == VMK_SCOPE_TASK) return task_cell(vrt(ctx), create);
  return scope == VMK_SCOPE_TOP ? top_cell(vrt(ctx), create) : vmk_vcl_cell(vrt(ctx));
}
