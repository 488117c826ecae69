/* The request body. Only a cached one is ever read here, since reading any other consumes it. */
#include "varnishd.h"

#include "../../sdk/host/request.h"

/* vcl_pipe has both sides, and there the body is still the client request's. */
static struct objcore* body_object(VRT_CTX) {
  return ctx->req != NULL ? ctx->req->body_oc : ctx->bo->bereq_body;
}

static struct worker* body_worker(VRT_CTX) {
  return ctx->req != NULL ? ctx->req->wrk : ctx->bo->wrk;
}

static vmk_body body_of_request(const struct req* req) {
  if (req->req_body_status == BS_NONE) return VMK_BODY_NONE;
  if (req->req_body_status == BS_CACHED) return VMK_BODY_CACHED;
  if (req->req_body_status == BS_ERROR) return VMK_BODY_BROKEN;
  return req->restarts > 0 ? VMK_BODY_RESTARTED : VMK_BODY_UNCACHED;
}

/* A fetch keeps the client's request only to read an uncached body from it. */
static vmk_body body_of_fetch(const struct busyobj* bo) {
  if (bo->bereq_body != NULL) return VMK_BODY_CACHED;
  const bool was_sent = bo->no_retry != NULL && strstr(bo->no_retry, "req.body") != NULL;
  const bool is_announced = http_GetContentLength(bo->bereq) > 0;
  return bo->req != NULL || was_sent || is_announced ? VMK_BODY_UNCACHED : VMK_BODY_NONE;
}

vmk_body vmk_body_state(vmk_ctx* host, uint64_t* size) {
  VRT_CTX = vrt(host);
  if (ctx->req == NULL && ctx->bo == NULL) return VMK_BODY_NONE;
  const vmk_body state = ctx->req != NULL ? body_of_request(ctx->req) : body_of_fetch(ctx->bo);
  if (state == VMK_BODY_CACHED) *size = ObjGetLen(body_worker(ctx), body_object(ctx));
  return state;
}

/*
 * For a body of unknown length, varnishd adds Content-Length to the headers that a rollback
 * restores, but writes it into workspace that a rollback frees. So rollbacks must now stop here.
 */
static bool body_keep_length_header(struct req* req) {
  if (WS_Overflowed(req->ws)) {
    http_Unset(req->http0, H_Content_Length);
    return false;
  }
  req->ws_req = WS_Snapshot(req->ws);
  return true;
}

vmk_body vmk_body_cache(vmk_ctx* host, int64_t limit, uint64_t* size) {
  VRT_CTX = vrt(host);
  struct req* req = ctx->req;
  if (req == NULL || VRT_handled(ctx) != 0) return VMK_BODY_UNCACHED;
  const int64_t announced = http_GetContentLength(req->http0);
  const uint64_t read_before = req->acct.req_bodybytes;
  const int64_t cached = VRT_CacheReqBody(ctx, limit);
  if (cached < 0) {
    const bool is_over =
        announced > limit || req->acct.req_bodybytes - read_before > (uint64_t)limit;
    return is_over ? VMK_BODY_TOO_LARGE : VMK_BODY_BROKEN;
  }
  if (cached != announced && !body_keep_length_header(req)) return VMK_BODY_NO_WORKSPACE;
  return vmk_body_state(host, size);
}

struct body_copy {
  size_t size;
  size_t filled;
  char bytes[];
};

static int body_append(void* priv, unsigned flush, const void* data, ssize_t size) {
  struct body_copy* copy = priv;
  (void)flush;
  if (size <= 0) return 0;
  if ((size_t)size > copy->size - copy->filled) return -1;
  memcpy(copy->bytes + copy->filled, data, (size_t)size);
  copy->filled += (size_t)size;
  return 0;
}

/* A storage keeps a body in pieces, and promises each piece only while it is iterated. */
static struct body_copy* body_read(VRT_CTX) {
  const size_t size = ObjGetLen(body_worker(ctx), body_object(ctx));
  struct body_copy* copy = malloc(sizeof *copy + size);
  if (copy == NULL) return NULL;
  copy->size = size;
  copy->filled = 0;
  const int failed = ObjIterate(body_worker(ctx), body_object(ctx), copy, body_append, 0);
  if (!failed && copy->filled == size) return copy;
  free(copy);
  return NULL;
}

static void body_free(VRT_CTX, void* copy) {
  (void)ctx;
  free(copy);
}

static const struct vmod_priv_methods body_methods = {
    .magic = VMOD_PRIV_METHODS_MAGIC, .type = "vmodkit request body", .fini = body_free};

vmk_body vmk_body_bytes(vmk_ctx* host, const void** bytes) {
  VRT_CTX = vrt(host);
  struct vmod_priv* priv = vmk_priv_task(ctx, &body_methods);
  if (priv == NULL) return VMK_BODY_NO_WORKSPACE;
  priv->methods = &body_methods;
  if (priv->priv == NULL) priv->priv = body_read(ctx);
  if (priv->priv == NULL) return VMK_BODY_BROKEN;
  *bytes = ((struct body_copy*)priv->priv)->bytes;
  return VMK_BODY_CACHED;
}
