/* A filter in beresp.filters. varnishd pulls, so the output waits here until it is asked for. */
#include <stdio.h>

#include "filters.h"

struct fetch {
  vmk_stream stream;
  struct vmk_own_context context;
  char* input;
  size_t taken; /* of the output */
  bool finished;
};

/* varnishd exports its own filters, but the VRT version does not promise that. */
extern const struct vfp VFP_esi __attribute__((weak));
extern const struct vfp VFP_esi_gzip __attribute__((weak));
extern const struct vfp VFP_gunzip __attribute__((weak));
extern const struct vfp VFP_gzip __attribute__((weak));
extern const struct vfp VFP_testgunzip __attribute__((weak));

static bool is_filter(const struct vfp_entry* entry, const char* name) {
  return strcmp(entry->vfp->name, name) == 0;
}

static bool is_esi(const struct vfp_entry* entry) {
  return is_filter(entry, "esi") || is_filter(entry, "esi_gzip");
}

/* ESI remembers places in the body as it saw it. */
static bool follows_esi(const struct vfp_entry* entry) {
  while ((entry = VTAILQ_NEXT(entry, list)) != NULL) {
    if (is_esi(entry)) return true;
  }
  return false;
}

/* The message has the list of filters, with this one moved. The first entry is the backend's. */
static enum vfp_status refuse_after_esi(struct vfp_ctx* pipeline, const struct vfp_entry* own) {
  char line[200] = "";
  bool is_placed = false;
  const struct vfp_entry* entry = VTAILQ_LAST(&pipeline->vfp, vfp_entry_s);
  while ((entry = VTAILQ_PREV(entry, vfp_entry_s, list)) != NULL) {
    const bool comes_here = is_esi(entry) && !is_placed;
    const size_t size = strlen(line);
    is_placed |= comes_here;
    if (entry == own) continue;
    snprintf(line + size, sizeof line - size, " %s%s%s", comes_here ? own->vfp->name : "",
             comes_here ? " " : "", entry->vfp->name);
  }
  return VFP_Error(pipeline, "%s: it must stand before esi; write: set beresp.filters = \"%s\";",
                   own->vfp->name, line + 1);
}

static const char* coding_of(VRT_CTX) {
  return vmk_header_get(vmk_host(ctx), (vmk_header){"Content-Encoding", 16, VMK_HTTP_BERESP});
}

static bool is_gzip(VRT_CTX) { return vmk_is_gzip(ctx, VMK_HTTP_BERESP); }

/*
 * Adds a filter before `next` in the flow, or at the end for NULL. The list runs against the flow,
 * and varnishd goes on to open what is added here.
 */
static enum vfp_status insert(VRT_CTX, struct vfp_ctx* pipeline, const struct vfp* filter,
                              struct vfp_entry* next) {
  struct vfp_entry* added = WS_Alloc(ctx->ws, sizeof *added);
  if (added == NULL) return VFP_Error(pipeline, "out of workspace for the filter %s", filter->name);
  *added = (struct vfp_entry){.magic = VFP_ENTRY_MAGIC, .closed = VFP_OK, .vfp = filter};
  if (next != NULL) {
    VTAILQ_INSERT_AFTER(&pipeline->vfp, next, added, list);
  } else {
    VTAILQ_INSERT_HEAD(&pipeline->vfp, added, list);
    pipeline->vfp_nxt = added;
  }
  return VFP_OK;
}

/*
 * varnishd chose its filters before this one uncovered the gzip. Without one of its own for gzip,
 * it would send the packed bytes to any client, and into ESI pages. So add the one that it would
 * have chosen.
 */
static enum vfp_status add_gzip_filter(VRT_CTX, struct vfp_ctx* pipeline, struct vfp_entry* entry) {
  struct vfp_entry* esi = NULL;
  while (esi == NULL && (entry = VTAILQ_PREV(entry, vfp_entry_s, list)) != NULL) {
    if (is_filter(entry, "gunzip") || is_filter(entry, "testgunzip")) return VFP_OK;
    if (is_esi(entry)) esi = entry;
  }
  const struct vfp* filter = esi != NULL || ctx->bo->do_gunzip ? &VFP_gunzip : &VFP_testgunzip;
  if (filter == NULL) return VFP_Error(pipeline, "the body is gzip; add gunzip to beresp.filters");
  return insert(ctx, pipeline, filter, esi);
}

/* Unpacks the body before this filter. The object is packed again, unless VCL has said otherwise.
 */
static enum vfp_status unpack_before(VRT_CTX, struct vfp_ctx* pipeline, struct vfp_entry* entry) {
  if (&VFP_gunzip == NULL || &VFP_gzip == NULL)
    return VFP_Error(pipeline, "%s: the body is gzip; put gunzip before it", entry->vfp->name);
  if (insert(ctx, pipeline, &VFP_gunzip, entry) != VFP_OK) return VFP_ERROR;
  /* varnishd has already passed this place in the list. */
  struct vfp_entry* gunzip = VTAILQ_NEXT(entry, list);
  if (VFP_gunzip.init(ctx, pipeline, gunzip) != VFP_OK)
    return VFP_Error(pipeline, "%s: gunzip did not start", entry->vfp->name);
  while ((entry = VTAILQ_PREV(entry, vfp_entry_s, list)) != NULL) {
    if (is_filter(entry, "gunzip") || is_esi(entry)) return VFP_OK;
  }
  return ctx->bo->do_esi || ctx->bo->do_gunzip ? VFP_OK : insert(ctx, pipeline, &VFP_gzip, NULL);
}

/* VCL that sets beresp.filters has replaced the esi that beresp.do_esi stands for. */
static enum vfp_status keep_esi(VRT_CTX, struct vfp_ctx* pipeline, struct vfp_entry* entry,
                                bool packs) {
  const char* const name = entry->vfp->name;
  bool has_esi = false, ends_in_gzip = false;
  for (struct vfp_entry* next = entry; (next = VTAILQ_PREV(next, vfp_entry_s, list)) != NULL;) {
    const bool leaves_gzip = is_filter(next, "gzip") || is_filter(next, "testgunzip");
    /* The last filter that changes the body decides. */
    if (!leaves_gzip && !is_filter(next, "gunzip") && !is_esi(next)) return VFP_OK;
    has_esi |= is_esi(next);
    ends_in_gzip = leaves_gzip;
  }
  if (coding_of(ctx) != NULL && !is_gzip(ctx)) {
    return VFP_Error(pipeline, "%s: beresp.do_esi cannot read %s; move the filter to resp.filters",
                     name, coding_of(ctx));
  }
  if (has_esi) return VFP_OK;
  const struct vfp* esi = packs ? &VFP_esi_gzip : &VFP_esi;
  if (ends_in_gzip || esi == NULL)
    return VFP_Error(pipeline, "%s: beresp.do_esi needs esi or esi_gzip in beresp.filters", name);
  if (insert(ctx, pipeline, esi, NULL) != VFP_OK) return VFP_ERROR;
  return is_gzip(ctx) ? add_gzip_filter(ctx, pipeline, entry) : VFP_OK;
}

enum vfp_status vmk_fetch_init(VRT_CTX, struct vfp_ctx* pipeline, struct vfp_entry* entry) {
  const struct added_filter* added = entry->vfp->priv1;
  if (ctx->bo == NULL)
    return VFP_Error(pipeline, "%s: it cannot filter a request's body", added->name);
  struct fetch* fetch = entry->priv1 = calloc(1, sizeof *fetch);
  if (fetch == NULL) return VFP_Error(pipeline, "%s: out of memory", added->name);

  fetch->stream.http = VMK_HTTP_BERESP;
  fetch->stream.status = http_GetStatus(pipeline->resp);
  fetch->stream.length = vmk_content_length(pipeline->resp);
  const bool was_gzip = is_gzip(ctx);
  const vmk_start start = vmk_start_stream(ctx, &fetch->context, &fetch->stream, added);
  if (start == VMK_START_DECLINED) return VFP_NULL;
  if (start == VMK_START_FAILED) return VFP_Error(pipeline, "%s", fetch->stream.error);
  if (follows_esi(entry)) return refuse_after_esi(pipeline, entry);
  if (fetch->stream.is_whole) {
    ctx->bo->do_stream = 0;
    if (was_gzip && unpack_before(ctx, pipeline, entry) != VFP_OK) return VFP_ERROR;
  }
  fetch->input = malloc(fetch->stream.chunk_size);
  if (fetch->input == NULL) return VFP_Error(pipeline, "%s: out of memory", added->name);

  /* A revalidation must keep our headers. And what an earlier filter found to be gzip is not now.
   */
  pipeline->obj_flags = (pipeline->obj_flags | OF_CHGCE) & ~(unsigned)OF_GZIPED;
  const bool packs = fetch->stream.is_whole && (was_gzip ? !ctx->bo->do_gunzip : ctx->bo->do_gzip);
  if (ctx->bo->do_esi && keep_esi(ctx, pipeline, entry, packs) != VFP_OK) return VFP_ERROR;
  return !was_gzip && is_gzip(ctx) ? add_gzip_filter(ctx, pipeline, entry) : VFP_OK;
}

enum vfp_status vmk_fetch_pull(struct vfp_ctx* pipeline, struct vfp_entry* entry, void* buffer,
                               ssize_t* size) {
  struct fetch* fetch = entry->priv1;
  vmk_stream* stream = &fetch->stream;
  const size_t room = (size_t)*size;
  *size = 0;
  while (fetch->taken == stream->size && !fetch->finished) {
    fetch->taken = stream->size = 0;
    ssize_t read = (ssize_t)stream->chunk_size;
    const enum vfp_status status = VFP_Suck(pipeline, fetch->input, &read);
    if (status == VFP_ERROR) return status;
    fetch->finished = status == VFP_END;
    if (!vmk_stream_data(stream, fetch->input, (size_t)read) ||
        (fetch->finished && !vmk_stream_finish(stream))) {
      return VFP_Error(pipeline, "%s", stream->error);
    }
  }
  const size_t left = stream->size - fetch->taken;
  const size_t given = left < room ? left : room;
  if (given > 0) memcpy(buffer, stream->output + fetch->taken, given);
  fetch->taken += given;
  *size = (ssize_t)given;
  return fetch->finished && given == left ? VFP_END : VFP_OK;
}

void vmk_fetch_fini(struct vfp_ctx* pipeline, struct vfp_entry* entry) {
  struct fetch* fetch = entry->priv1;
  if (fetch == NULL) return;
  vmk_stream_close(&fetch->stream);
  free(fetch->input);
  free(fetch);
  entry->priv1 = NULL;
}
