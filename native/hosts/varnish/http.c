/* Headers and synthetic bodies. */
#include "varnishd.h"

static const enum gethdr_e where_of[] = {
    [VMK_HTTP_REQ] = HDR_REQ,
    [VMK_HTTP_REQ_TOP] = HDR_REQ_TOP,
    [VMK_HTTP_RESP] = HDR_RESP,
    [VMK_HTTP_OBJ] = HDR_OBJ,
#if VMK_HAS_REFRESH
    [VMK_HTTP_OBJ_STALE] = HDR_OBJ_STALE,
#endif
    [VMK_HTTP_BEREQ] = HDR_BEREQ,
    [VMK_HTTP_BERESP] = HDR_BERESP,
};

VCL_HTTP vmk_select_http(VRT_CTX, vmk_http http) { return VRT_selecthttp(ctx, where_of[http]); }

struct gethdr_s vmk_gethdr(vmk_header header, char* name) {
  name[0] = (char)(header.length + 1);
  memcpy(name + 1, header.name, header.length);
  memcpy(name + 1 + header.length, ":", 2);
  return (struct gethdr_s){.where = where_of[header.http], .what = VMK_HDR(name)};
}

vmk_header vmk_from_HEADER(VRT_CTX, VCL_HEADER value) {
  (void)ctx;
  for (vmk_http http = VMK_HTTP_REQ; value != NULL && http <= VMK_HTTP_BERESP; http++) {
    if (where_of[http] != value->where) continue;
    const char* name = (const char*)value->what;
    return (vmk_header){.name = name + 1, .length = (unsigned char)name[0] - 1U, .http = http};
  }
  return (vmk_header){0};
}

const char* vmk_header_get(vmk_ctx* ctx, vmk_header header) {
  vmk_header_name name;
  const struct gethdr_s which = vmk_gethdr(header, name);
  return VRT_GetHdr(vrt(ctx), &which);
}

void vmk_header_unset(vmk_ctx* ctx, vmk_header header) {
  vmk_header_name name;
  http_Unset(vmk_select_http(vrt(ctx), header.http), vmk_gethdr(header, name).what);
}

bool vmk_header_add(vmk_ctx* ctx, vmk_http http, const char* line) {
  struct http* message = vmk_select_http(vrt(ctx), http);
  if (message->nhd >= message->shd) return false;
  http_SetHeader(message, line);
  return true;
}

const char* vmk_header_line(vmk_ctx* ctx, vmk_http http, size_t index) {
  const struct http* message = vmk_select_http(vrt(ctx), http);
  return index + HTTP_HDR_FIRST < message->nhd ? message->hd[index + HTTP_HDR_FIRST].b : NULL;
}

void vmk_header_remove(vmk_ctx* ctx, vmk_http http, const char* line) {
  struct http* message = vmk_select_http(vrt(ctx), http);
  unsigned at = HTTP_HDR_FIRST;
  while (at < message->nhd && message->hd[at].b != line) at++;
  if (at == message->nhd) return;
  /* `logtag` is the tag of the message's method, and its other tags follow in a fixed order. */
  const int tag = (int)message->logtag + HTTP_HDR_UNSET - HTTP_HDR_METHOD;
  if (message->vsl != NULL) VSLbt(message->vsl, (enum VSL_tag_e)tag, message->hd[at]);
  const size_t later = --message->nhd - at;
  memmove(message->hd + at, message->hd + at + 1, later * sizeof *message->hd);
  memmove(message->hdf + at, message->hdf + at + 1, later * sizeof *message->hdf);
}

void vmk_synthetic(vmk_ctx* ctx, const void* data, size_t size) {
  const struct vrt_blob blob = {VMK_BLOB_HEAD.len = size, .blob = data};
  if (vrt(ctx)->method == VCL_MET_SYNTH) {
    VRT_l_resp_body(vrt(ctx), LBODY_ADD_BLOB, NULL, &blob);
  } else {
    VRT_l_beresp_body(vrt(ctx), LBODY_ADD_BLOB, NULL, &blob);
  }
}
