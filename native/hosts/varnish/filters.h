/* What the fetch and the delivery side of a filter share. */
#ifndef VMODKIT_FILTERS_H
#define VMODKIT_FILTERS_H

#include <stddef.h>

#include "varnishd.h"

#include "cache/cache_filter.h"

struct added_filter {
  struct vdp delivery; /* first, since 7.1 gives it no room for a pointer back here */
  struct vfp fetch;
  const vmk_filter* filter;
  struct added_filter* next;
  char name[];
};

/* Removes all that this module has added to the context's VCL. */
void vmk_remove_filters(VRT_CTX);

vfp_init_f vmk_fetch_init;
vfp_pull_f vmk_fetch_pull;
vfp_fini_f vmk_fetch_fini;

vdp_init_f vmk_delivery_init;
vdp_bytes_f vmk_delivery_bytes;
vdp_fini_f vmk_delivery_fini;

/* Of a delivery's object. Each of these two may wait for the fetch. */
bool vmk_is_empty(struct req* req);
/* Null if there is none. `has_length` says that the response will have a Content-Length. */
const char* vmk_obstacle_to_guarding(struct req* req, bool has_length);
/* False if the workspace is full. `filter` is the name for the log. */
bool vmk_guard_delivery(VRT_CTX, struct vdp_ctx* pipeline, const char* filter);

/* A message's Content-Length, or -1. */
int64_t vmk_content_length(const struct http* message);

bool vmk_is_gzip(VRT_CTX, vmk_http http);

/*
 * Runs the start as if in vcl_deliver, vcl_synth or vcl_backend_response. `own` is room for that
 * context, and must last as long as the stream.
 */
vmk_start vmk_start_stream(VRT_CTX, struct vmk_own_context* own, vmk_stream* stream,
                           const struct added_filter* added);

#endif
