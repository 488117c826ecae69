/* The values that have another form in host.h than in varnishd. */
#include <netinet/in.h>

#include "varnishd.h"

static void* result_memory(VRT_CTX, const char* where, size_t size) {
  void* memory = vmk_alloc(vmk_host(ctx), size);
  if (memory == NULL && VRT_handled(ctx) == 0) {
    WS_MarkOverflow(ctx->ws);
    VRT_fail(ctx, "%s: out of workspace", where);
  }
  return memory;
}

vmk_strands vmk_from_STRANDS(VRT_CTX, VCL_STRANDS value) {
  (void)ctx;
  return value != NULL ? (vmk_strands){value->p, (size_t)value->n} : (vmk_strands){0};
}

/* The list is copied, because an argument's own list ends with the call. */
VCL_STRANDS vmk_to_STRANDS(VRT_CTX, const char* where, vmk_strands value) {
  if (value.count == 0) return vrt_null_strands;
  const size_t list_size = value.count * sizeof *value.pieces;
  struct strands* strands = result_memory(ctx, where, sizeof *strands + list_size);
  if (strands == NULL) return vrt_null_strands;
  const char** list = memcpy(strands + 1, value.pieces, list_size);
  *strands = (struct strands){VMK_STRANDS_HEAD.n = (int)value.count, .p = list};
  return strands;
}

vmk_blob vmk_from_BLOB(VRT_CTX, VCL_BLOB value) {
  (void)ctx;
  return value != NULL ? (vmk_blob){value->blob, value->len} : (vmk_blob){0};
}

/* Never NULL: `set resp.body` would dereference that. */
VCL_BLOB vmk_to_BLOB(VRT_CTX, const char* where, vmk_blob value) {
  struct vrt_blob* blob = value.size > 0 ? result_memory(ctx, where, sizeof *blob) : NULL;
  if (blob == NULL) return vrt_null_blob;
  *blob = (struct vrt_blob){VMK_BLOB_HEAD.len = value.size, .blob = value.data};
  return blob;
}

vmk_ip vmk_from_IP(VRT_CTX, VCL_IP value) {
  (void)ctx;
  vmk_ip ip = {0};
  const unsigned char* address;
  const int family = value != NULL ? VSA_GetPtr(value, &address) : AF_UNSPEC;
  if (family != AF_INET && family != AF_INET6) return ip;
  ip.version = family == AF_INET ? 4 : 6;
  ip.port = (uint16_t)VSA_Port(value);
  memcpy(ip.address, address, family == AF_INET ? 4 : 16);
  return ip;
}

VCL_IP vmk_to_IP(VRT_CTX, const char* where, vmk_ip value) {
  void* memory = value.version != 0 ? result_memory(ctx, where, vsa_suckaddr_len) : NULL;
  if (memory == NULL) return NULL;
  const in_port_t port = htons(value.port);
  return VSA_BuildFAP(memory, value.version == 4 ? AF_INET : AF_INET6, value.address,
                      value.version == 4 ? 4 : 16, &port, sizeof port);
}

vmk_http vmk_from_HTTP(VRT_CTX, VCL_HTTP value) {
  if (value == NULL) return VMK_HTTP_NONE;
  if (value == ctx->http_req) return VMK_HTTP_REQ;
  if (value == ctx->http_req_top) return VMK_HTTP_REQ_TOP;
  if (value == ctx->http_resp) return VMK_HTTP_RESP;
  if (value == ctx->http_bereq) return VMK_HTTP_BEREQ;
  return value == ctx->http_beresp ? VMK_HTTP_BERESP : VMK_HTTP_NONE;
}

/* The message that stands in for the result of a failed call. */
static vmk_http own_request(VRT_CTX) { return ctx->req != NULL ? VMK_HTTP_REQ : VMK_HTTP_BEREQ; }

VCL_HTTP vmk_to_HTTP(VRT_CTX, const char* where, vmk_http value) {
  (void)where;
  return vmk_select_http(ctx, value != VMK_HTTP_NONE ? value : own_request(ctx));
}

VCL_HEADER vmk_to_HEADER(VRT_CTX, const char* where, vmk_header value) {
  static const char no_name[] = "\016vmodkit-error:";
  static const struct gethdr_s no_req = {HDR_REQ, VMK_HDR(no_name)};
  static const struct gethdr_s no_bereq = {HDR_BEREQ, VMK_HDR(no_name)};

  struct gethdr_s* header = NULL;
  if (value.http != VMK_HTTP_NONE) {
    header = result_memory(ctx, where, sizeof *header + value.length + 3);
  }
  if (header == NULL) return own_request(ctx) == VMK_HTTP_REQ ? &no_req : &no_bereq;
  *header = vmk_gethdr(value, (char*)(header + 1));
  return header;
}
