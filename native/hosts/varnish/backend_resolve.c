/*
 * Resolving in vcl_init, in vcl_fini and in events. The shard director asserts that there is a URL
 * to hash, and a log buffer. It can be a member of any other director, so it cannot be recognised
 * beforehand. All directors therefore get stand-ins for both.
 */
#include "backends.h"

static txt resolve_text(const char* text) { return (txt){text, text + strlen(text)}; }

/* Sends each record where it would have gone without the buffer. */
static void resolve_pass_on(VRT_CTX, const struct vsl_log* log) {
  for (const uint32_t* record = log->wlb; record < log->wlp; record = VSL_NEXT(record)) {
    const int length = VSL_LEN(record);
    if (VSL_TAG(record) == SLT_VCL_Error && ctx->msg != NULL) {
      VSB_printf(ctx->msg, "%.*s\n", length, VSL_CDATA(record));
    } else {
      VSL(VSL_TAG(record), NO_VXID, "%.*s", length, VSL_CDATA(record));
    }
  }
}

/* Not inlined, so that its buffer is never on a worker's stack. */
__attribute__((noinline)) static VCL_BACKEND resolve_without_request(VRT_CTX, VCL_BACKEND backend) {
  uint32_t records[1024];
  struct vsl_log log = {VMK_VSL_LOG_HEAD.wlb = records, .wlp = records,
                        .wle = records + sizeof records / sizeof *records};
  txt fields[HTTP_HDR_FIRST] = {[HTTP_HDR_METHOD] = resolve_text("GET"),
                                [HTTP_HDR_URL] = resolve_text("/"),
                                [HTTP_HDR_PROTO] = resolve_text("HTTP/1.1")};
  unsigned char flags[HTTP_HDR_FIRST] = {0};
  struct http request = {.magic = HTTP_MAGIC,
                         .shd = HTTP_HDR_FIRST,
                         .hd = fields,
                         .hdf = flags,
                         .nhd = HTTP_HDR_FIRST,
                         .logtag = SLT_BereqMethod,
                         .vsl = &log,
                         .ws = ctx->ws};
  struct vrt_ctx with_request = *ctx;
  with_request.http_bereq = &request;
  with_request.vsl = &log;
  /* The mark promises a director_context, which this copy is not. */
  if (vmk_listing_cell(ctx) != NULL) with_request.specific = NULL;
  VCL_BACKEND resolved = VRT_DirectorResolve(&with_request, backend);
  resolve_pass_on(ctx, &log);
  return resolved;
}

VCL_BACKEND vmk_resolve(VRT_CTX, VCL_BACKEND backend) {
  if (ctx->req != NULL || ctx->bo != NULL) return VRT_DirectorResolve(ctx, backend);
  return resolve_without_request(ctx, backend);
}
