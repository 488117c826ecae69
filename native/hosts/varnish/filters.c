/* The filters that a module adds to a VCL. */
#include "filters.h"

#include "../../sdk/host/variables.h"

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

int64_t vmk_content_length(const struct http* message) {
  const int64_t length = http_GetContentLength(message);
  return length < 0 ? -1 : length;
}

/* Its address marks the context of a filter's start. */
static char filter_start_mark;

bool vmk_in_filter_start(vmk_ctx* ctx) { return vrt(ctx)->specific == &filter_start_mark; }

static unsigned filter_start_method(VRT_CTX, const vmk_stream* stream) {
  if (stream->http != VMK_HTTP_RESP) return VCL_MET_BACKEND_RESPONSE;
  /* A synthetic object has only a body, and varnishd asserts if it is asked for a header. */
  const bool is_synthetic = !ObjHasAttr(ctx->req->wrk, ctx->req->objcore, OA_HEADERS);
  return is_synthetic ? VCL_MET_SYNTH : VCL_MET_DELIVER;
}

vmk_start vmk_start_stream(VRT_CTX, vmk_stream* stream, const struct added_filter* added) {
  struct vrt_ctx own = *ctx;
  own.method = filter_start_method(ctx, stream);
  own.specific = &filter_start_mark;
  return vmk_stream_start(stream, vmk_host(&own), added->filter);
}
