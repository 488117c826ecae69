/* The filters that a module adds to a VCL. */
#include "filters.h"

bool vmk_filter_add(vmk_ctx* host, const char* name, const vmk_filter* filter) {
  struct added_filter* added = calloc(1, sizeof *added + strlen(name) + 1);
  if (added == NULL) return false;
  added->filter = filter;
  added->delivery.name = added->fetch.name = strcpy(added->name, name);
  added->delivery.init = vmk_delivery_init;
  added->delivery.bytes = vmk_delivery_bytes;
  added->delivery.fini = vmk_delivery_fini;
  added->fetch.init = vmk_fetch_init;
  added->fetch.pull = vmk_fetch_pull;
  added->fetch.fini = vmk_fetch_fini;
  added->fetch.priv1 = added;
  if (VRT_AddFilter(vrt(host), &added->fetch, &added->delivery) != NULL) {
    free(added);
    return false;
  }
  added->next = *vmk_vcl_filters(vrt(host));
  *vmk_vcl_filters(vrt(host)) = added;
  return true;
}

void vmk_remove_filters(VRT_CTX) {
  struct added_filter** list = vmk_vcl_filters(ctx);
  while (*list != NULL) {
    struct added_filter* added = *list;
    *list = added->next;
    VRT_RemoveFilter(ctx, &added->fetch, &added->delivery);
    free(added);
  }
}
