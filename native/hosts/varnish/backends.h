/* What the files for backends and directors share, and how releases differ in them. */
#ifndef VMODKIT_VARNISH_BACKENDS_H
#define VMODKIT_VARNISH_BACKENDS_H

#include "../../sdk/host/backends.h"
#include "varnishd.h"

/* 7.3 added the backend to connect through. */
#if VRT_MAJOR_VERSION >= 17
#define VMK_NEW_BACKEND(ctx, backend) VRT_new_backend(ctx, backend, NULL)
#else
#define VMK_NEW_BACKEND(ctx, backend) VRT_new_backend(ctx, backend)
#endif

/* Later releases give a log buffer a magic number. */
#ifdef VSL_LOG_MAGIC
#define VMK_VSL_LOG_HEAD .magic = VSL_LOG_MAGIC,
#else
#define VMK_VSL_LOG_HEAD
#endif

/* Since 7.5, a timeout that is not set is negative, and 0 means no limit. */
#ifndef VRT_BACKEND_INIT
#define VRT_BACKEND_INIT(backend) INIT_OBJ(backend, VRT_BACKEND_MAGIC)
#endif

/*
 * Before 8.0, a VCL is marked as cooling some time before its probes are stopped, and to free a
 * backend with a probe in between panics. A request keeps its VCL from cooling, but a timer cannot.
 * So there a timer leaves dropped backends to the next request, unless they pile up.
 */
enum { VMK_DROPPED_LEFT_BY_TIMERS = VRT_MAJOR_VERSION >= 22 ? 0 : 256 };

/*
 * Before 7.3, varnishd panics if a director is still counted when its own module deletes it. A
 * count could thus keep no director alive, and only those that VRT_new_backend made get one.
 */
static inline bool vmk_may_be_counted(VCL_BACKEND backend) {
  const unsigned backend_magic = 0x64c4c7c6;
  return VRT_MAJOR_VERSION >= 17 ||
         (backend->priv != NULL && *(const unsigned*)backend->priv == backend_magic);
}

enum hold_kind {
  HOLD_UNCOUNTED, /* a director that lasts until the VCL's objects end */
  HOLD_COUNTED,   /* another's backend or director */
  HOLD_MADE,      /* a backend that this module made */
  HOLD_DIRECTOR   /* a director of this module */
};

/*
 * Takes over one of varnishd's counts, unless it is uncounted. NULL if memory has run out.
 * `on_orphaned` may be NULL. It is called if the hold outlives its VCL.
 */
vmk_hold* vmk_hold_adopt(VRT_CTX, VCL_BACKEND backend, enum hold_kind kind,
                         void (*on_orphaned)(VCL_BACKEND));
VCL_BACKEND vmk_held_backend(const vmk_hold* hold);

/* Counts a backend, if there is one, until the task ends. False if the workspace is full. */
bool vmk_keep_for_task(VRT_CTX, VCL_BACKEND backend);

/* Like VRT_DirectorResolve, but also safe in vcl_init, in vcl_fini and in events. */
VCL_BACKEND vmk_resolve(VRT_CTX, VCL_BACKEND backend);

/* Prepares for a timer to make a backend. False if the VCL is going cold. */
bool vmk_timer_may_make(VRT_CTX);

static inline bool vmk_is_taskless(VRT_CTX) {
  return ctx->method == 0 && ctx->req == NULL && ctx->bo == NULL;
}

static inline bool vmk_on_cli_thread(void) { return pthread_equal(pthread_self(), cli_thread); }

/* The context of a director's callback. It lasts for that callback. */
struct director_context {
  struct vrt_ctx ctx;
  /* backend.list has no PRIVs, so the state of its callbacks is here. */
  void* task_state;
};

/* Its address is the `specific` of a context that uses that state. */
extern char vmk_listing_mark;

/* NULL unless a director of this module is being asked on the CLI thread, outside any task. */
static inline void** vmk_listing_cell(VRT_CTX) {
  if (ctx->specific != &vmk_listing_mark) return NULL;
  return &((struct director_context*)(uintptr_t)ctx)->task_state;
}

/* Null in a module that uses no backends. */
extern vmk_backends_listener* vmk_this_backends_listener
    __attribute__((weak, visibility("hidden")));

static inline void vmk_tell_backends(VRT_CTX, vmk_event event) {
  if (&vmk_this_backends_listener != NULL) vmk_this_backends_listener(vmk_host(ctx), event);
}

#endif
