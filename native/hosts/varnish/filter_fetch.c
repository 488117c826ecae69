/* A filter in beresp.filters. varnishd pulls, so the output waits here until it is asked for. */
#include "filters.h"

struct fetch {
  vmk_stream stream;
  char* input;
  size_t taken; /* of the output */
  bool finished;
};

/* ESI remembers places in the body as it saw it. */
static bool follows_esi(const struct vfp_entry* entry) {
  while ((entry = VTAILQ_NEXT(entry, list)) != NULL) {
    if (strcmp(entry->vfp->name, "esi") == 0 || strcmp(entry->vfp->name, "esi_gzip") == 0)
      return true;
  }
  return false;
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
  const vmk_start start = vmk_start_stream(ctx, &fetch->stream, added);
  if (start == VMK_START_DECLINED) return VFP_NULL;
  if (start == VMK_START_FAILED) return VFP_Error(pipeline, "%s", fetch->stream.error);
  if (follows_esi(entry))
    return VFP_Error(pipeline, "%s: it must stand before esi in beresp.filters", added->name);
  fetch->input = malloc(fetch->stream.chunk_size);
  if (fetch->input == NULL) return VFP_Error(pipeline, "%s: out of memory", added->name);

  /* A revalidation must keep our headers. And what an earlier filter found to be gzip is not now.
   */
  pipeline->obj_flags = (pipeline->obj_flags | OF_CHGCE) & ~(unsigned)OF_GZIPED;
  return VFP_OK;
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
