/* A filter in resp.filters. varnishd pushes, and the output goes on whenever there is much of it.
 */
#include <stdio.h>

#include "filters.h"

struct delivery {
  vmk_stream stream; /* first, so that drain() finds the rest */
  struct vmk_own_context context;
  struct vdp_ctx* pipeline;
  int downstream; /* what the next filter answered, once that is not 0 */
};

/* varnishd exports it, but the VRT version does not promise that. */
extern const struct vdp VDP_gunzip __attribute__((weak));

/* The task owns it, because 7.1 skips a filter's fini when the delivery fails before its body. */
static void free_delivery(VRT_CTX, void* delivery) {
  vmk_stream_close(delivery);
  free(delivery);
}

static const struct vmod_priv_methods delivery_methods = {
    .magic = VMOD_PRIV_METHODS_MAGIC, .type = "vmodkit filter", .fini = free_delivery};

static bool pass_on(struct delivery* delivery, enum vdp_action action) {
  vmk_stream* stream = &delivery->stream;
  const void* bytes = stream->size > 0 ? stream->output : NULL;
  delivery->downstream = VDP_bytes(delivery->pipeline, action, bytes, (ssize_t)stream->size);
  stream->size = 0;
  return delivery->downstream == 0;
}

static bool drain(vmk_stream* stream) { return pass_on((struct delivery*)stream, VDP_FLUSH); }

static void unset_header(VRT_CTX, const char* name) {
  vmk_header_unset(vmk_host(ctx), (vmk_header){name, (uint32_t)strlen(name), VMK_HTTP_RESP});
}

/* Varnish's range filter, if it stands before this one. `length` becomes that of its input. */
static struct vdp_entry* range_before(VRT_CTX, struct vdp_entry* entry, int64_t* length) {
  while ((entry = VTAILQ_PREV(entry, vdp_entry_s, list)) != NULL) {
    if (strcmp(entry->vdp->name, "range") != 0) continue;
    const char* range =
        vmk_header_get(vmk_host(ctx), (vmk_header){"Content-Range", 13, VMK_HTTP_RESP});
    const char* total = range != NULL ? strchr(range, '/') : NULL;
    *length = total != NULL && total[1] != '*' ? strtoll(total + 1, NULL, 10) : -1;
    return entry;
  }
  return NULL;
}

static void forget_range(VRT_CTX) {
  unset_header(ctx, "Content-Range");
  VRT_l_resp_status(ctx, 200);
}

/* A slice of the input gives no slice of the output, so the client gets the whole instead. */
static void undo_range(VRT_CTX, struct vdp_ctx* pipeline, struct vdp_entry* range) {
  VTAILQ_REMOVE(&pipeline->vdp, range, list);
  pipeline->nxt = VTAILQ_FIRST(&pipeline->vdp);
  forget_range(ctx);
}

/* The answer to a passed HEAD has no object, but describes one. Its `length` may be unknown. */
static bool only_describes_body(const struct req* req, int64_t length) {
  if (strcmp(req->http0->hd[HTTP_HDR_METHOD].b, "HEAD") != 0) return false;
  if (length >= 0) return length > 0 && req->resp_len == 0;
  const int status = http_GetStatus(req->resp);
  return (req->objcore->flags & OC_F_PRIVATE) && req->resp_len <= 0 && status >= 200 &&
         status != 204 && status != 304;
}

/* Varnish's range filter has refused a range, and has left the pipeline. */
static bool is_range_refused(VRT_CTX) {
  return http_GetStatus(ctx->http_resp) == 416 && ctx->req->resp_len == 0 &&
         ObjHasAttr(ctx->req->wrk, ctx->req->objcore, OA_HEADERS) && VRT_r_obj_status(ctx) == 200;
}

/* Puts gunzip before the filter. Returns why it could not, or NULL. */
static const char* unpack_delivery(VRT_CTX, struct vdp_ctx* pipeline, struct vdp_entry* entry) {
  if (&VDP_gunzip == NULL) return "the body is gzip; put gunzip before it";
  struct vdp_entry* gunzip = WS_Alloc(ctx->ws, sizeof *gunzip);
  if (gunzip == NULL) return "out of workspace";
  *gunzip = (struct vdp_entry){.magic = VDP_ENTRY_MAGIC, .vdp = &VDP_gunzip};
  if (VMK_VDP_INIT(&VDP_gunzip, ctx, pipeline, &gunzip->priv) != 0) return "gunzip did not start";
  VTAILQ_INSERT_BEFORE(entry, gunzip, list);
  pipeline->nxt = VTAILQ_FIRST(&pipeline->vdp);
  return NULL;
}

static const char* obstacle_to_filtering(VRT_CTX) {
  /* ESI cuts such an include at bit offsets of the stored object, and asserts that they fit. */
  if (ctx->req->esi_level > 0 && vmk_is_gzip(ctx, VMK_HTTP_RESP))
    return "it cannot filter a gzipped ESI include; put gunzip before it";
  return NULL;
}

/*
 * Failing the init would leave the client without any answer. And 9.1 may only take the filter out
 * of the pipeline, and send the body unfiltered.
 */
static void answer_with_error(VRT_CTX) {
  static const char* const stale[] = {
      "Accept-Ranges", "Cache-Control", "Content-Encoding", "Content-Length", "Content-Range",
      "Content-Type",  "ETag",          "Expires",          "Last-Modified",  "Connection"};
  for (size_t i = 0; i < sizeof stale / sizeof *stale; i++) unset_header(ctx, stale[i]);
  VRT_l_resp_status(ctx, 503);
  vmk_header_add(vmk_host(ctx), VMK_HTTP_RESP, "Content-Length: 0");
  vmk_header_add(vmk_host(ctx), VMK_HTTP_RESP, "Connection: close");
  ctx->req->resp_len = 0;
}

int vmk_delivery_init(VMK_VDP_INIT_PARAMETERS) {
  struct vdp_entry* entry = VTAILQ_LAST(&pipeline->vdp, vdp_entry_s);
  const struct added_filter* added = (const struct added_filter*)entry->vdp;
  if (ctx->req == NULL || ctx->bo != NULL) {
    VSLb(pipeline->vsl, SLT_Error, "%s: it cannot filter a request's body", added->name);
    return -1;
  }
  struct req* req = ctx->req;
  /* That range was compared with the length of the input. The output may be longer. */
  const bool was_range_refused = is_range_refused(ctx);
  if (was_range_refused) req->resp_len = -1;
  int64_t length = req->resp_len;
  struct vdp_entry* range = range_before(ctx, entry, &length);

  const int64_t described = vmk_content_length(ctx->http_resp);
  const bool only_described = only_describes_body(req, described);
  /* varnishd calls no filter for an empty object. */
  const bool is_empty = !only_described && vmk_is_empty(req);
  if (was_range_refused) req->resp_len = 0;

  struct vmod_priv* owner = VRT_priv_task(ctx, entry);
  struct delivery* delivery = owner != NULL ? calloc(1, sizeof *delivery) : NULL;
  if (delivery == NULL) {
    VSLb(pipeline->vsl, SLT_Error, "%s: out of %s", added->name, owner ? "memory" : "workspace");
    if (range != NULL) undo_range(ctx, pipeline, range);
    answer_with_error(ctx);
    return 0;
  }
  owner->priv = delivery;
  owner->methods = &delivery_methods;
  delivery->pipeline = pipeline;
  delivery->stream.http = VMK_HTTP_RESP;
  delivery->stream.status =
      range != NULL || was_range_refused ? 200 : http_GetStatus(ctx->http_resp);
  delivery->stream.is_include = req->esi_level > 0;
  delivery->stream.is_empty = is_empty;
  delivery->stream.length = only_described ? described : length;
  delivery->stream.drain = drain;

  const char* obstacle = obstacle_to_filtering(ctx);
  vmk_start start = vmk_start_stream(ctx, &delivery->context, &delivery->stream, added);
  const bool runs = start == VMK_START_RUNS;
  if (!runs) obstacle = NULL;
  if (runs && delivery->stream.is_whole && vmk_is_gzip(ctx, VMK_HTTP_RESP))
    obstacle = unpack_delivery(ctx, pipeline, entry);
  if (obstacle == NULL && (runs || (start == VMK_START_DECLINED && delivery->stream.is_guarded))) {
    obstacle = vmk_obstacle_to_guarding(req, (runs ? delivery->stream.length : req->resp_len) >= 0);
    if (obstacle == NULL && !vmk_guard_delivery(ctx, pipeline, added->name))
      obstacle = "out of workspace";
  }
  if (start == VMK_START_DECLINED && obstacle == NULL) return 1;
  if (obstacle != NULL) {
    vmk_stream_close(&delivery->stream);
    snprintf(delivery->stream.error, sizeof delivery->stream.error, "%s: %s", added->name,
             obstacle);
    start = VMK_START_FAILED;
  }
  *priv = delivery;
  if (range != NULL) undo_range(ctx, pipeline, range);
  if (was_range_refused) forget_range(ctx);
  req->resp_len = delivery->stream.length;
  if (start == VMK_START_FAILED) {
    /* It stays in the pipeline as a plug: a later filter may ask for the body after all. */
    VSLb(pipeline->vsl, SLT_Error, "%s", delivery->stream.error);
    answer_with_error(ctx);
  }
  return 0;
}

int vmk_delivery_bytes(struct vdp_ctx* pipeline, enum vdp_action action, void** priv,
                       const void* bytes, ssize_t size) {
  struct delivery* delivery = *priv;
  if (delivery == NULL || delivery->stream.filter == NULL) return -1;
  vmk_stream* stream = &delivery->stream;
  if (vmk_stream_data(stream, bytes, (size_t)size) &&
      (action != VDP_END || vmk_stream_finish(stream))) {
    if (action != VDP_NULL) pass_on(delivery, action);
  } else if (delivery->downstream == 0) {
    VSLb(pipeline->vsl, SLT_Error, "%s", stream->error);
    return -1;
  }
  return delivery->downstream;
}

int vmk_delivery_fini(struct vdp_ctx* pipeline, void** priv) {
  if (*priv != NULL) vmk_stream_close(*priv);
  *priv = NULL;
  return 0;
}
