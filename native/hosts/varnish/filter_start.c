/* How a filter starts on one body, in a fetch or in a delivery. */
#include "../../sdk/host/variables.h"
#include "filters.h"

int64_t vmk_content_length(const struct http* message) {
  const int64_t length = http_GetContentLength(message);
  return length < 0 ? -1 : length;
}

/* Its address marks the context of a filter. */
static char filter_start_mark;

bool vmk_in_filter_start(vmk_ctx* ctx) { return vrt(ctx)->specific == &filter_start_mark; }

static unsigned filter_start_method(VRT_CTX, const vmk_stream* stream) {
  if (stream->http != VMK_HTTP_RESP) return VCL_MET_BACKEND_RESPONSE;
  /* A synthetic object has only a body, and varnishd asserts if it is asked for a header. */
  const bool is_synthetic = !ObjHasAttr(ctx->req->wrk, ctx->req->objcore, OA_HEADERS);
  return is_synthetic ? VCL_MET_SYNTH : VCL_MET_DELIVER;
}

vmk_start vmk_start_stream(VRT_CTX, struct vmk_own_context* own, vmk_stream* stream,
                           const struct added_filter* added) {
  vmk_ctx* host = vmk_stand_for(own, ctx, filter_start_method(ctx, stream));
  own->ctx.specific = &filter_start_mark;
  return vmk_stream_start(stream, host, added->filter);
}

bool vmk_is_gzip(VRT_CTX, vmk_http http) {
  const char* coding = vmk_header_get(vmk_host(ctx), (vmk_header){"Content-Encoding", 16, http});
  return coding != NULL && strcasecmp(coding, "gzip") == 0;
}
