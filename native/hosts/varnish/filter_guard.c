/*
 * Keeps a filtered body that broke off from ending as though it were whole.
 *
 * varnishd does that in three ways. It calls no filter if the fetch fails before its first byte. It
 * sends all that a failed fetch has stored. And for HTTP/1.0, it ends any body by closing.
 */
#include "filters.h"

/* varnishd exports these, but the VRT version does not promise that. */
extern struct boc* HSH_RefBoc(const struct objcore*) __attribute__((weak));
extern void HSH_DerefBoc(struct worker*, struct objcore*) __attribute__((weak));

struct guard {
  struct vdp_entry entry;
  struct req* req;
  const char* filter; /* the name for the log */
};

static bool has_failed(const struct req* req) { return req->objcore->flags & OC_F_FAILED; }

static bool is_http_1_0(const struct req* req) { return req->http->protover < 11; }

static bool is_on_unix_socket(const struct req* req) {
  int domain = AF_INET;
  socklen_t size = sizeof domain;
  getsockopt(req->sp->fd, SOL_SOCKET, SO_DOMAIN, &domain, &size);
  return domain == AF_UNIX;
}

/* Null if the fetch has ended. Otherwise, end with HSH_DerefBoc. */
static struct boc* running_fetch(const struct req* req) {
  return HSH_RefBoc != NULL && HSH_DerefBoc != NULL ? HSH_RefBoc(req->objcore) : NULL;
}

/* Returns how many bytes the fetch has by then. It reads none: since 8.0, that frees them. */
static uint64_t wait_for_bytes(struct req* req, struct boc* fetch, uint64_t wanted) {
  Lck_Lock(&fetch->mtx);
  while ((uint64_t)fetch->VMK_FETCHED < wanted && fetch->state < BOS_FINISHED)
    Lck_CondWait(&fetch->cond, &fetch->mtx);
  const uint64_t fetched = (uint64_t)fetch->VMK_FETCHED;
  Lck_Unlock(&fetch->mtx);
  HSH_DerefBoc(req->wrk, req->objcore);
  return fetched;
}

bool vmk_is_empty(struct req* req) {
  if (req->resp_len >= 0) return req->resp_len == 0;
  struct boc* fetch = running_fetch(req);
  if (fetch != NULL) return wait_for_bytes(req, fetch, 1) == 0 && !has_failed(req);
  return HSH_RefBoc != NULL && !has_failed(req) && ObjGetLen(req->wrk, req->objcore) == 0;
}

const char* vmk_obstacle_to_guarding(struct req* req, bool has_length) {
  struct boc* fetch = has_length ? NULL : running_fetch(req);
  if (fetch != NULL) {
    /* A Unix socket cannot be reset, so there the fetch must end before the headers go out. */
    const bool needs_all = req->esi_level == 0 && is_http_1_0(req) && is_on_unix_socket(req);
    const bool waits_for_us = VMK_TRANSIT_BUFFER(fetch) > 0;
    wait_for_bytes(req, fetch, needs_all && !waits_for_us ? UINT64_MAX : 1);
    if (needs_all && waits_for_us)
      return "HTTP/1.0 on a Unix socket could not show a cut body; use HTTP/1.1";
  }
  return has_failed(req) ? "the fetch failed" : NULL;
}

static int guard_bytes(struct vdp_ctx* pipeline, enum vdp_action action, void** priv,
                       const void* bytes, ssize_t size) {
  const struct guard* guard = *priv;
  if (!has_failed(guard->req)) return VDP_bytes(pipeline, action, bytes, size);
  VSLb(pipeline->vsl, SLT_Error, "%s: the fetch failed", guard->filter);
  return -1;
}

static void break_off(struct req* req) {
  if (req->esi_level > 0) {
    req = req->top->topreq;
    req->vdc->retval = -1;
  }
  if (!is_http_1_0(req) || vmk_content_length(req->resp) >= 0 || req->sp->fd < 0) return;
  const struct linger reset = {.l_onoff = 1, .l_linger = 0};
  setsockopt(req->sp->fd, SOL_SOCKET, SO_LINGER, &reset, sizeof reset);
}

/* varnishd closes the connection only after this. */
static int guard_fini(struct vdp_ctx* pipeline, void** priv) {
  const struct guard* guard = *priv;
  if (guard->entry.calls > 0 && (pipeline->retval < 0 || has_failed(guard->req)))
    break_off(guard->req);
  *priv = NULL;
  return 0;
}

static const struct vdp guard_methods = {
    .name = "vmodkit.guard", .bytes = guard_bytes, .fini = guard_fini};

/* It stands first, because a filter such as gunzip may pass nothing on. */
bool vmk_guard_delivery(VRT_CTX, struct vdp_ctx* pipeline, const char* filter) {
  if (strcmp(VTAILQ_FIRST(&pipeline->vdp)->vdp->name, guard_methods.name) == 0) return true;
  struct guard* guard = WS_Alloc(ctx->ws, sizeof *guard);
  if (guard == NULL) return false;
  *guard = (struct guard){
      {.magic = VDP_ENTRY_MAGIC, .vdp = &guard_methods, .priv = guard}, ctx->req, filter};
  VTAILQ_INSERT_HEAD(&pipeline->vdp, &guard->entry, list);
  pipeline->nxt = &guard->entry;
  return true;
}
