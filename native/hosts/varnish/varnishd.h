/* Varnish's headers for the host's own files, and every difference between its releases. */
#ifndef VMODKIT_VARNISHD_H
#define VMODKIT_VARNISHD_H

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>

/* The header of varnishd's internals includes cache.h, which refuses a second inclusion. */
#if !defined(VMK_WITH_INTERNALS)
#include "cache/cache.h"
#elif __has_include("cache/cache_vinyld.h")
#include "cache/cache_vinyld.h"
#else
#include "cache/cache_varnishd.h"
#endif
#include "vcl.h"
#include "vrt_obj.h"
#include "vsa.h"
#include "vsb.h"

#include "adapter.h"

/*
 * varnishd marks a workspace that has refused a request, and then answers with a 500, also if the
 * module has found another way. So the host looks before it asks.
 */
static inline bool vmk_has_room(const struct ws* ws, size_t size) {
  return size <= ((size_t)(ws->e - ws->f) & ~(sizeof(void*) - 1));
}

enum { VMK_PRIV_SIZE = 8 * sizeof(void*) };

static inline struct vmod_priv* vmk_priv_task(VRT_CTX, const void* key) {
  struct vmod_priv* priv = VRT_priv_task_get(ctx, key);
  return priv == NULL && vmk_has_room(ctx->ws, VMK_PRIV_SIZE) ? VRT_priv_task(ctx, key) : priv;
}

/* The transaction of a record that belongs to none. 7.3 gave such ids a type. */
#ifndef NO_VXID
#define NO_VXID 0
#endif

/* 8.0 gave a header's name a type, and magic numbers to STRANDS and BLOB. */
#ifdef CAST_HDR
#define VMK_HDR(bytes) ((hdr_t)(bytes))
#else
#define VMK_HDR(bytes) (bytes)
#endif

#ifdef STRANDS_MAGIC
#define VMK_STRANDS_HEAD .magic = STRANDS_MAGIC,
#else
#define VMK_STRANDS_HEAD
#endif

#ifdef VRT_BLOB_MAGIC
#define VMK_BLOB_HEAD .magic = VRT_BLOB_MAGIC,
#else
#define VMK_BLOB_HEAD
#endif

/* 8.0 added vcl_backend_refresh, and with it obj_stale. */
#ifdef VCL_MET_BACKEND_REFRESH
#define VMK_HAS_REFRESH 1
#else
#define VMK_HAS_REFRESH 0
/* No context has this method. */
#define VCL_MET_BACKEND_REFRESH (1U << 31)
#endif

/* The function that takes a va_list was renamed when VRT_VSC_Alloc became variadic. */
#if VRT_MAJOR_VERSION >= 22
#define VMK_VSC_ALLOCV VRT_VSC_Allocv
#else
#define VMK_VSC_ALLOCV VRT_VSC_Alloc
#endif

/* The members of struct boc that count the bytes fetched, and limit their lead on a delivery. */
#if VRT_MAJOR_VERSION >= 17
#define VMK_FETCHED fetched_so_far
#define VMK_TRANSIT_BUFFER(boc) (boc)->transit_buffer
#else
#define VMK_FETCHED len_so_far
#define VMK_TRANSIT_BUFFER(boc) 0
#endif

/* Since 7.6, a delivery filter finds its object through its context. */
#if VRT_MAJOR_VERSION >= 20
#define VMK_VDP_INIT_PARAMETERS VRT_CTX, struct vdp_ctx *pipeline, void **priv
#define VMK_VDP_INIT(filter, ctx, pipeline, priv) (filter)->init(ctx, pipeline, priv)
#else
#define VMK_VDP_INIT(filter, ctx, pipeline, priv) (filter)->init(ctx, pipeline, priv, NULL)
#define VMK_VDP_INIT_PARAMETERS \
  VRT_CTX, struct vdp_ctx *pipeline, void **priv, struct objcore *object
#endif

/* The modes of a delivery were bits of one word before they became flags. */
#ifdef RES_PIPE
#define VMK_IS_PIPED(req) (((req)->res_mode & RES_PIPE) != 0)
#else
#define VMK_IS_PIPED(req) ((req)->res_pipe)
#endif

/* Where VRT_fail marks a task as failed. Since 7.2 it is a private struct of a few words. */
typedef uint64_t vmk_handling[16];
#if VRT_MAJOR_VERSION >= 16
#define VMK_HANDLING vpi
#else
#define VMK_HANDLING handling
#endif

/* A context that stands for a subroutine, where varnishd runs none. To fail it harms nothing. */
struct vmk_own_context {
  struct vrt_ctx ctx;
  vmk_handling handling;
};

static inline vmk_ctx* vmk_stand_for(struct vmk_own_context* own, VRT_CTX, unsigned method) {
  *own = (struct vmk_own_context){.ctx = *ctx};
  own->ctx.method = method;
  own->ctx.VMK_HANDLING = (void*)own->handling;
  return vmk_host(&own->ctx);
}

static inline const struct vrt_ctx* vrt(vmk_ctx* ctx) { return (const struct vrt_ctx*)ctx; }

static inline double vmk_seconds(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* Room for a header's name as varnishd wants it: its length, the name, a colon and NUL. */
typedef char vmk_header_name[VMK_MAX_HEADER_NAME + 3];

/* `name` receives the bytes that the result points to. */
struct gethdr_s vmk_gethdr(vmk_header header, char* name);
VCL_HTTP vmk_select_http(VRT_CTX, vmk_http http);

/* From the load event to the discard event. False if memory has run out. */
bool vmk_remember_vcl(VRT_CTX, const struct vmod_priv* priv);
void vmk_forget_vcl(VRT_CTX);

/* The cell for the state of the context's VCL. */
void** vmk_vcl_cell(VRT_CTX);

/* The filters that this module has added to the context's VCL. */
struct added_filter** vmk_vcl_filters(VRT_CTX);

#endif
