/* The workspace, failure, the log, and facts about the task. */
#include "varnishd.h"

void* vmk_alloc(vmk_ctx* ctx, size_t size) {
  return vmk_has_room(vrt(ctx)->ws, size) ? WS_Alloc(vrt(ctx)->ws, (unsigned)size) : NULL;
}

void vmk_log(vmk_ctx* host, vmk_level level, const char* message) {
  const enum VSL_tag_e tag = level == VMK_LOG_INFO    ? SLT_VCL_Log
                             : level == VMK_LOG_ERROR ? SLT_Error
                                                      : SLT_Debug;
  struct vsl_log* log = vrt(host)->vsl;
  if (log != NULL) {
    VSLb(log, tag, "%s", message);
  } else {
    VSL(tag, NO_VXID, "%s", message);
  }
}

void vmk_fail(vmk_ctx* host, const char* message) {
  VRT_CTX = vrt(host);
  if (ctx->method == 0 && ctx->msg != NULL) {
    /* The warm event reports through its result: VRT_fail would trip an assertion. */
    VSB_printf(ctx->msg, "%s\n", message);
  } else if (VRT_handled(ctx) == 0) {
    /* The module has not caught it, so varnishd's counters of overflows must show it. */
    if (ctx->ws != NULL && strstr(message, "out of workspace") != NULL) WS_MarkOverflow(ctx->ws);
    VRT_fail(ctx, "%s", message);
  }
}

bool vmk_failed(vmk_ctx* ctx) { return VRT_handled(vrt(ctx)) == VCL_RET_FAIL; }

vmk_subroutine vmk_current_subroutine(vmk_ctx* ctx) {
#define SUBROUTINE(NAME, name) \
  case VCL_MET_##NAME:         \
    return VMK_SUB_##NAME;
  switch (vrt(ctx)->method) {
    VMK_SUBROUTINES(SUBROUTINE)
    default:
      return VMK_SUB_NONE;
  }
#undef SUBROUTINE
}

double vmk_now(vmk_ctx* ctx) { return vrt(ctx)->now; }

double vmk_clock(vmk_ctx* ctx) {
  (void)ctx;
  return vmk_seconds(CLOCK_REALTIME);
}

const char* vmk_vcl_name(vmk_ctx* ctx) { return VCL_Name(vrt(ctx)->vcl); }
