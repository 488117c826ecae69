/* VCL's variables. What would make varnishd fail the task is found first, and left to the SDK. */
#include "../backends.h"
#include "table.h"

#if VRT_MAJOR_VERSION < 17
VCL_INT vmk_read_req_xid(VRT_CTX) { return VXID(ctx->req->vsl->wid); }
VCL_INT vmk_read_bereq_xid(VRT_CTX) { return VXID(ctx->bo->vsl->wid); }
VCL_INT vmk_read_sess_xid(VRT_CTX) { return VXID(ctx->sp->vxid); }
#endif

#if VRT_MAJOR_VERSION < 18
VCL_STRING vmk_read_resp_filters(VRT_CTX) {
  if (ctx->req->objcore != NULL || ctx->req->filter_list != NULL) return VRT_r_resp_filters(ctx);
  const bool has_range = http_GetHdr(ctx->http_req, H_Range, NULL);
  return has_range && ctx->http_resp->status % 1000 == 200 ? " range" : "";
}
#endif

vmk_blob vmk_read_req_hash(VRT_CTX) {
  return (vmk_blob){ctx->req->digest, sizeof ctx->req->digest};
}

vmk_blob vmk_read_bereq_hash(VRT_CTX) {
  return (vmk_blob){ctx->bo->digest, sizeof ctx->bo->digest};
}

uint32_t vmk_vcl_syntax(vmk_ctx* ctx) { return vrt(ctx)->syntax; }

static bool variable_is_fixed(VRT_CTX, const vmk_variable* variable) {
  if (!variable->is_fixed_by_filters) return false;
  if (ctx->method & VCL_MET_TASK_B) return ctx->bo->vfp_filter_list != NULL;
#if VRT_MAJOR_VERSION >= 19
  return ctx->req->vdp_filter_list != NULL;
#else
  return ctx->req->filter_list != NULL;
#endif
}

/* std.rollback(bereq) closes the connection, and the subroutine goes on. */
static bool variable_has_connection(VRT_CTX) {
  return ctx->bo->htc != NULL && ctx->bo->director_state != DIR_S_NULL;
}

static vmk_variable_outcome variable_of_storage(const vmk_variable* variable, const char* name,
                                                vmk_datum* value) {
  VCL_STEVEDORE storage = VRT_stevedore(name);
  if (storage == NULL) return VMK_VARIABLE_NO_STORAGE;
  if (variable->type == VMK_TYPE_STEVEDORE) {
    value->handle = storage;
  } else if (variable->type == VMK_TYPE_BOOL) {
    value->boolean = ((VCL_BOOL(*)(VCL_STEVEDORE))variable->read.call)(storage);
  } else {
    value->integer = ((VCL_BYTES(*)(VCL_STEVEDORE))variable->read.call)(storage);
  }
  return VMK_VARIABLE_DONE;
}

vmk_variable_outcome vmk_variable_read(vmk_ctx* host, const vmk_variable* variable,
                                       const char* storage, vmk_datum* value) {
  VRT_CTX = vrt(host);
  if (storage != NULL) return variable_of_storage(variable, storage, value);
  if (variable_is_fixed(ctx, variable)) return VMK_VARIABLE_FIXED_BY_FILTERS;
  if (variable->needs_connection && !variable_has_connection(ctx))
    return VMK_VARIABLE_NO_CONNECTION;
#define READ(type) ((type(*)(VRT_CTX))variable->read.call)(ctx)
  switch (variable->type) {
    case VMK_TYPE_STRING:
      value->text = READ(VCL_STRING);
      /* The default list is written into the workspace, and is empty if that is full. */
      if (variable->rule == VMK_RULE_FILTERS && WS_Overflowed(ctx->ws)) {
        return VMK_VARIABLE_NO_WORKSPACE;
      }
      break;
    case VMK_TYPE_BOOL:
      value->boolean = READ(VCL_BOOL);
      break;
    case VMK_TYPE_INT:
    case VMK_TYPE_BYTES:
      value->integer = READ(VCL_INT);
      break;
    case VMK_TYPE_DURATION:
    case VMK_TYPE_TIME:
      value->real = READ(VCL_REAL);
      break;
    case VMK_TYPE_IP:
      value->ip = vmk_from_IP(ctx, READ(VCL_IP));
      break;
    case VMK_TYPE_BLOB:
      value->blob = READ(vmk_blob);
      break;
    default:
      value->handle = READ(const void*);
  }
#undef READ
  return VMK_VARIABLE_DONE;
}

/* varnishd writes the digits of an unusual status into the workspace. */
static bool variable_status_fits(VRT_CTX) { return vmk_has_room(ctx->ws, sizeof(void*)); }

vmk_variable_outcome vmk_variable_write(vmk_ctx* host, const vmk_variable* variable,
                                        vmk_datum value) {
  VRT_CTX = vrt(host);
  void (*const call)(void) = variable->write.call;
  if (variable_is_fixed(ctx, variable)) return VMK_VARIABLE_FIXED_BY_FILTERS;
  if (variable->rule == VMK_RULE_STATUS && !variable_status_fits(ctx)) {
    return VMK_VARIABLE_NO_WORKSPACE;
  }
  if (variable->rule == VMK_RULE_FILTERS && ctx->method == VCL_MET_RECV &&
      ctx->req->req_body_status->avail != 1) {
    return VMK_VARIABLE_NO_BODY;
  }
#define WRITE(type, argument) ((void (*)(VRT_CTX, type))call)(ctx, argument)
  switch (variable->type) {
    case VMK_TYPE_STRING: {
      const struct strands text = {VMK_STRANDS_HEAD.n = 1, .p = &value.text};
      ((void (*)(VRT_CTX, const char*, VCL_STRANDS))call)(ctx, NULL, &text);
      break;
    }
    case VMK_TYPE_BODY:
      ((void (*)(VRT_CTX, enum lbody_e, const char*, VCL_BODY))call)(ctx, LBODY_SET_STRING, NULL,
                                                                     vrt_null_strands);
      break;
    case VMK_TYPE_BOOL:
      WRITE(VCL_BOOL, value.boolean);
      break;
    case VMK_TYPE_INT:
    case VMK_TYPE_BYTES:
      WRITE(VCL_INT, value.integer);
      break;
    case VMK_TYPE_DURATION:
      WRITE(VCL_DURATION, value.real);
      break;
    case VMK_TYPE_BACKEND: {
      VCL_BACKEND old = ((VCL_BACKEND(*)(VRT_CTX))variable->read.call)(ctx);
      /* Before 7.7, varnishd would let go of the backend before it counts it again. */
      if (old == value.handle) break;
      if (!vmk_keep_for_task(ctx, old)) return VMK_VARIABLE_NO_WORKSPACE;
      WRITE(VCL_BACKEND, value.handle);
      break;
    }
    default:
      WRITE(const void*, value.handle);
  }
#undef WRITE
  return VMK_VARIABLE_DONE;
}

vmk_variable_outcome vmk_variable_unset(vmk_ctx* host, const vmk_variable* variable) {
  VRT_CTX = vrt(host);
  /* A director that chooses for a pipe has a backend request, but no fetch. */
  if (variable->type == VMK_TYPE_BODY && ctx->bo->fetch_objcore == NULL)
    return VMK_VARIABLE_NO_BODY;
  ((void (*)(VRT_CTX))variable->unset.call)(ctx);
  return VMK_VARIABLE_DONE;
}
