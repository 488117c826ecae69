/* varnishd's events for a VCL, as they go to the SDK and to the host's other files. */
#include "backends.h"
#include "filters.h"
#include "timers.h"

static bool tell_timers(VRT_CTX, enum vcl_event_e event) {
  struct vcl_timers* timers = vmk_vcl_timers(ctx);
  return timers->event == NULL || timers->event(ctx, timers, event);
}

static void end_vcl(VRT_CTX) {
  vmk_tell_backends(ctx, VMK_EVENT_DISCARD);
  vmk_remove_filters(ctx);
  vmk_forget_vcl(ctx);
}

/*
 * varnishd asserts that no warm or cold event ends with a failed context. But a regex, or another
 * module's director, fails the context by itself. So the module gets a copy that it may fail.
 */
static bool send_after_load(VRT_CTX, vmk_event event) {
  struct vmk_own_context own;
  return vmk_send_event(vmk_stand_for(&own, ctx, ctx->method), event);
}

int vmk_varnish_event(VRT_CTX, struct vmod_priv* priv, enum vcl_event_e event) {
  if (event == VCL_EVENT_WARM) vmk_tell_backends(ctx, VMK_EVENT_WARM);
  if (event == VCL_EVENT_COLD) vmk_tell_backends(ctx, VMK_EVENT_COLD);
  switch (event) {
    case VCL_EVENT_LOAD:
      if (!vmk_remember_vcl(ctx, priv)) {
        VRT_fail(ctx, "%s: load event: out of memory", vmk_this_module.name);
        return 1;
      }
      vmk_tell_backends(ctx, VMK_EVENT_LOAD);
      if (vmk_send_event(vmk_host(ctx), VMK_EVENT_LOAD)) return 0;
      tell_timers(ctx, VCL_EVENT_DISCARD);
      end_vcl(ctx);
      return 1;
    case VCL_EVENT_WARM:
      if (tell_timers(ctx, event) && send_after_load(ctx, VMK_EVENT_WARM)) return 0;
      /* The module that refuses gets no cold event. */
      tell_timers(ctx, VCL_EVENT_COLD);
      return 1;
    case VCL_EVENT_COLD:
      tell_timers(ctx, event);
      send_after_load(ctx, VMK_EVENT_COLD);
      return 0;
    case VCL_EVENT_DISCARD:
      tell_timers(ctx, event);
      send_after_load(ctx, VMK_EVENT_DISCARD);
      end_vcl(ctx);
      return 0;
    default:
      return 0;
  }
}
