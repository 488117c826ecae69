/* The SDK's responders, as varnishd fetches from them. VRT's version does not cover these calls. */
#define VMK_WITH_INTERNALS
#include "../../../sdk/host/responders.h"

#include "../backends.h"

#include "cache/cache_filter.h"

/* varnishd frees it with the backend's last count, which may be another module's. */
struct responder {
  struct vdi_methods methods;
  const vmk_responder_calls* calls;
  void* self; /* NULL once the module's object has ended */
};

/* From the headers to the end of one fetch. */
struct connection {
  struct http_conn htc;
  vmk_response response;
  const vmk_responder_calls* calls;
  const char* name;
};

/* ---- The request's body ---- */

struct request_reader {
  vmk_body_sink* sink;
  void* closure;
};

static int pass_request_piece(void* priv, unsigned flush, const void* bytes, ssize_t size) {
  const struct request_reader* reader = priv;
  (void)flush;
  return size <= 0 || reader->sink(reader->closure, bytes, (size_t)size) ? 0 : -1;
}

bool vmk_responder_read_request(vmk_ctx* host, vmk_body_sink* sink, void* closure) {
  struct busyobj* bo = vrt(host)->bo;
  struct request_reader reader = {sink, closure};
  if (bo->bereq_body != NULL)
    return ObjIterate(bo->wrk, bo->bereq_body, &reader, pass_request_piece, 0) == 0;
  if (bo->req == NULL || bo->req->req_body_status == BS_NONE) return true;
  const int failed = VRB_Iterate(bo->wrk, bo->vsl, bo->req, pass_request_piece, &reader);
  if (bo->req->req_body_status != BS_CACHED) bo->no_retry = "req.body not cached";
  /* The rest of the body must not be taken for the client's next request. */
  if (failed) bo->req->doclose = SC_RX_BODY;
  return !failed;
}

/* ---- The response ---- */

static enum vfp_status pull_body(struct vfp_ctx* pipeline, struct vfp_entry* entry, void* buffer,
                                 ssize_t* room) {
  struct connection* connection = entry->priv1;
  size_t size = (size_t)*room;
  bool is_last = false;
  *room = 0;
  if (size > 0 && !connection->calls->read(&connection->response, buffer, &size, &is_last))
    return VFP_Error(pipeline, "backend %s: %s", connection->name, connection->response.error);
  *room = (ssize_t)size;
  return is_last ? VFP_END : VFP_OK;
}

static const struct vfp body_processor = {.name = "vmodkit.body", .pull = pull_body};

static void close_connection(struct connection* connection) {
  if (connection != NULL) connection->calls->close(&connection->response);
  free(connection);
}

/* Returns why there is no response, or NULL. */
static const char* open_connection(VRT_CTX, const struct responder* responder,
                                   struct connection* connection) {
  vmk_response* response = &connection->response;
  struct vmk_own_context own;
  vmk_ctx* host = vmk_stand_for(&own, ctx, VCL_MET_BACKEND_FETCH);
  if (!responder->calls->respond(responder->self, host, response)) return response->error;

  struct busyobj* bo = ctx->bo;
  http_PutResponse(bo->beresp, "HTTP/1.1", (uint16_t)response->status, response->reason);
  if (response->length != 0) {
    struct vfp_entry* entry = VFP_Push(bo->vfc, &body_processor);
    if (entry != NULL) entry->priv1 = connection;
  }
  if (WS_Overflowed(bo->ws)) return "out of workspace";

  struct http_conn* htc = &connection->htc;
  htc->magic = HTTP_CONN_MAGIC;
  htc->doclose = SC_NULL;
  htc->content_length = response->length;
  htc->body_status = response->length == 0 ? BS_NONE : response->length > 0 ? BS_LENGTH : BS_EOF;
  htc->priv = connection;
  bo->htc = htc;
  return NULL;
}

static int responder_gethdrs(VRT_CTX, VCL_BACKEND backend) {
  const struct responder* responder = backend->priv;
  struct connection* connection = NULL;
  const char* failure = "unhealthy";
  if (responder->self != NULL && VRT_Healthy(ctx, backend, NULL)) {
    failure = "out of memory";
    if ((connection = malloc(sizeof *connection)) != NULL) {
      *connection = (struct connection){.calls = responder->calls, .name = backend->vcl_name};
      failure = open_connection(ctx, responder, connection);
    }
  }
  if (failure == NULL) return 0;
  VSLb(ctx->bo->vsl, SLT_FetchError, "backend %s: %s", backend->vcl_name, failure);
  close_connection(connection);
  return -1;
}

static void responder_finish(VRT_CTX, VCL_BACKEND backend) {
  (void)backend;
  close_connection(ctx->bo->htc->priv);
  ctx->bo->htc = NULL;
}

/* ---- The backend's life ---- */

static void responder_destroy(VCL_BACKEND backend) { free(backend->priv); }

static void responder_forget(VCL_BACKEND backend) {
  ((struct responder*)backend->priv)->self = NULL;
  VRT_DisableDirector(backend);
}

vmk_hold* vmk_responder_add(vmk_ctx* host, const char* name, const vmk_responder_calls* calls,
                            void* self) {
  struct responder* responder = malloc(sizeof *responder);
  if (responder == NULL) return NULL;
  *responder = (struct responder){.methods = {.magic = VDI_METHODS_MAGIC,
                                              .type = vmk_this_module.name,
                                              .gethdrs = responder_gethdrs,
                                              .finish = responder_finish,
                                              .destroy = responder_destroy},
                                  .calls = calls,
                                  .self = self};
  /* Adding to a VCL that is loading cannot fail. */
  VCL_BACKEND backend = VRT_AddDirector(vrt(host), &responder->methods, responder, "%s", name);
  return vmk_hold_adopt(vrt(host), backend, HOLD_DIRECTOR, responder_forget);
}

void vmk_responder_remove(vmk_hold* hold) {
  if (vmk_held_backend(hold) != NULL) responder_forget(vmk_held_backend(hold));
}
