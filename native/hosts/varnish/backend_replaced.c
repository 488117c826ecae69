/* A variable may have a backend's last count, while the module still uses what it has read. */
#include "backends.h"

static void replaced_let_go(VRT_CTX, void* kept) {
  (void)ctx;
  VCL_BACKEND backend = kept;
  VRT_Assign_Backend(&backend, NULL);
}

static const struct vmod_priv_methods replaced_methods = {
    .magic = VMOD_PRIV_METHODS_MAGIC, .type = "vmodkit backend", .fini = replaced_let_go};

bool vmk_keep_for_task(VRT_CTX, VCL_BACKEND backend) {
  if (backend == NULL || !vmk_may_be_counted(backend)) return true;
  /* One PRIV for each backend. Another module may use the backend's own address as its key. */
  const void* key = (const char*)backend + 1;
  if (VRT_priv_task_get(ctx, key) != NULL) return true;
  struct vmod_priv* priv = vmk_priv_task(ctx, key);
  if (priv == NULL) return false;
  VCL_BACKEND counted = NULL;
  VRT_Assign_Backend(&counted, backend);
  priv->priv = (void*)(uintptr_t)counted;
  priv->methods = &replaced_methods;
  return true;
}
