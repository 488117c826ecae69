/*
 * The end of a client request is the end of its top PRIVs. By then varnishd has wiped the response,
 * and it may have changed the status after vcl_deliver, to 304 for example. So the status comes
 * from where varnishncsa gets it: the request's log, whose last records are still in its buffer.
 */
#include <errno.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <unistd.h>

#include "varnishd.h"

#include "../../sdk/host/request_end.h"

/* varnishd exports it, but the VRT version does not promise that. */
void VSL_Flush(struct vsl_log* log, int is_overflow) __attribute__((weak));

struct request_watch {
  vmk_watcher* watcher;
  /* What is known of the try with this many restarts. */
  unsigned restarts;
  vmk_handled handled;
  int status;
};

static void forget_earlier_tries(struct request_watch* watch, const struct req* req) {
  if (watch->restarts != req->restarts)
    *watch = (struct request_watch){.watcher = watch->watcher, .restarts = req->restarts};
}

static vmk_handled handled_after(const char* subroutine, vmk_handled before) {
  if (strcmp(subroutine, "HIT") == 0) return VMK_HANDLED_HIT;
  if (strcmp(subroutine, "MISS") == 0) return VMK_HANDLED_MISS;
  if (strcmp(subroutine, "PASS") == 0) return VMK_HANDLED_PASS;
  if (strcmp(subroutine, "PIPE") == 0) return VMK_HANDLED_PIPE;
  return strcmp(subroutine, "SYNTH") == 0 ? VMK_HANDLED_SYNTH : before;
}

static void read_request_log(struct request_watch* watch, const struct req* req) {
  forget_earlier_tries(watch, req);
  const uint32_t* const end = req->vsl->wlp;
  for (const uint32_t* at = req->vsl->wlb; at < end && VSL_NEXT(at) <= end; at = VSL_NEXT(at)) {
    if (VSL_TAG(at) == SLT_RespStatus) watch->status = atoi(VSL_CDATA(at));
    if (VSL_TAG(at) == SLT_VCL_call) watch->handled = handled_after(VSL_CDATA(at), watch->handled);
  }
}

/* Long headers may have pushed the status out of the buffer, or may do so soon. */
static void note_response(struct request_watch* watch, VRT_CTX) {
  struct req* req = ctx->req;
  forget_earlier_tries(watch, req);
  watch->handled = ctx->method == VCL_MET_SYNTH         ? VMK_HANDLED_SYNTH
                   : req->objcore->flags & OC_F_PRIVATE ? VMK_HANDLED_PASS
                   : req->is_hit                        ? VMK_HANDLED_HIT
                                                        : VMK_HANDLED_MISS;
  struct vsl_log* log = req->vsl;
  if (log->wlp - log->wlb > log->wle - log->wlp && VSL_Flush != NULL) VSL_Flush(log, 1);
  for (const uint32_t* at = log->wlb; at < log->wlp; at = VSL_NEXT(at)) {
    if (VSL_TAG(at) == SLT_RespStatus) return;
  }
  VSLb(log, SLT_RespStatus, "%03u", req->resp->status % 1000U);
}

static const char* sent_line(const void* message, size_t index) {
  const struct http* http = message;
  return HTTP_HDR_FIRST + index < http->nhd ? http->hd[HTTP_HDR_FIRST + index].b : NULL;
}

static vmk_request_id request_id_of(const struct req* req) {
  return (vmk_request_id){&req->t_req, req->t_req};
}

static vmk_ended_request without_outcome(const struct req* req) {
  const txt* sent = req->http0->hd;
  return (vmk_ended_request){.id = request_id_of(req),
                             .is_rolled_back = true,
                             .client = SES_Get_String_Attr(req->sp, SA_CLIENT_IP),
                             .method = sent[HTTP_HDR_METHOD].b,
                             .url = sent[HTTP_HDR_URL].b,
                             .protocol = sent[HTTP_HDR_PROTO].b,
                             .line = sent_line,
                             .message = req->http0,
                             .bytes = -1,
                             .seconds = -1};
}

static void end_request_watch(VRT_CTX, void* memory) {
  struct request_watch* watch = memory;
  const struct req* req = ctx->req;
  vmk_ended_request request = without_outcome(req);
  /* The worker lets go of the log at the real end, and not for a rollback. */
  if (req->wrk->vsl == NULL) {
    read_request_log(watch, req);
    const bool is_pipe = VMK_IS_PIPED(req) || watch->handled == VMK_HANDLED_PIPE;
    const double seconds = vmk_seconds(CLOCK_REALTIME) - req->t_first;
    request.is_rolled_back = false;
    request.handled = is_pipe ? VMK_HANDLED_PIPE : watch->handled;
    /* A "100 Continue" is not the answer. */
    request.status = is_pipe || watch->status == 100 ? 0 : watch->status;
    request.bytes = is_pipe ? -1 : (int64_t)req->acct.resp_bodybytes;
    request.seconds = seconds > 0 ? seconds : 0;
  }
  watch->watcher->ended(watch->watcher, vmk_host(ctx), &request);
}

static const struct vmod_priv_methods request_watch_methods = {
    .magic = VMOD_PRIV_METHODS_MAGIC, .type = "vmodkit request end", .fini = end_request_watch};

bool vmk_watch_request(vmk_ctx* host, vmk_watcher* watcher, vmk_request_id* id) {
  VRT_CTX = vrt(host);
  struct vmod_priv* priv = VRT_priv_top_get(ctx, watcher->key);
  struct request_watch* watch = priv != NULL ? priv->priv : NULL;
  if (ctx->req->esi_level > 0) {
    /* The page's status is final by now, and the records of many includes would push it out. */
    if (watch != NULL && watch->status == 0) read_request_log(watch, ctx->req->top->topreq);
    return false;
  }
  const bool begins = watch == NULL;
  if (begins && !vmk_has_room(ctx->req->ws, VMK_PRIV_SIZE + sizeof *watch)) {
    const vmk_ended_request request = without_outcome(ctx->req);
    watcher->ended(watcher, host, &request);
    return false;
  }
  if (begins) {
    priv = VRT_priv_top(ctx, watcher->key);
    priv->priv = watch = WS_Alloc(ctx->req->ws, sizeof *watch);
    priv->methods = &request_watch_methods;
    *watch = (struct request_watch){.watcher = watcher};
    *id = request_id_of(ctx->req);
  }
  if (ctx->method & (VCL_MET_DELIVER | VCL_MET_SYNTH)) note_response(watch, ctx);
  return begins;
}

/*
 * varnishd wipes a request's time at its end, and may then free the memory. So the kernel does the
 * reading: for an address that is gone it gives an error, where our own read would crash.
 */
bool vmk_request_is_over(vmk_request_id id) {
  double began = 0;
  const struct iovec to = {&began, sizeof began}, from = {(void*)id.place, sizeof began};
  if (syscall(SYS_process_vm_readv, (long)getpid(), &to, 1L, &from, 1L, 0L) < 0)
    return errno == EFAULT;
  return began != id.began;
}
