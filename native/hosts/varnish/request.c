/* The hash, ACLs, SUBs, bans, purges, further log records and the client's socket. */
#include <netinet/in.h>

#include "varnishd.h"

#include "../../sdk/host/request.h"

void vmk_hash_text(vmk_ctx* ctx, const char* text) {
  const struct strands strands = {VMK_STRANDS_HEAD.n = 1, .p = &text};
  VRT_hashdata(vrt(ctx), &strands);
}

bool vmk_acl_match(vmk_ctx* ctx, const void* acl, vmk_ip ip) {
  /* It has room for varnishd's form of an address, which holds at most a sockaddr_in6. */
  struct sockaddr_storage memory;
  VCL_IP address = VSA_BuildFAP(&memory, ip.version == 4 ? AF_INET : AF_INET6, ip.address,
                                ip.version == 4 ? 4 : 16, NULL, 0);
  return VRT_acl_match(vrt(ctx), acl, address);
}

const char* vmk_sub_refusal(vmk_ctx* host, const void* sub) {
  VRT_CTX = vrt(host);
  if (ctx->called == NULL) return "a SUB cannot be called from here";
  if (VRT_handled(ctx) != 0) return "the subroutine has ended already";
  return VRT_check_call(ctx, sub);
}

bool vmk_sub_call(vmk_ctx* ctx, const void* sub) {
  VRT_call(vrt(ctx), sub);
  return VRT_handled(vrt(ctx)) == 0;
}

const char* vmk_ban(vmk_ctx* host, const char* expression) {
  VRT_CTX = vrt(host);
  /* varnishd asserts that it can log a refusal. */
  if (ctx->vsl == NULL || ctx->ws == NULL) return "there is no request or fetch here";
  return VRT_ban_string(ctx, expression);
}

int64_t vmk_purge(vmk_ctx* ctx, double ttl, double grace, double keep) {
  return VRT_purge(vrt(ctx), ttl, grace, keep);
}

void vmk_log_timestamp(vmk_ctx* host, const char* label) {
  VRT_CTX = vrt(host);
  const double now = vmk_seconds(CLOCK_REALTIME);
  if (ctx->req != NULL) {
    VSLb_ts_req(ctx->req, label, now);
  } else if (ctx->bo != NULL) {
    VSLb_ts_busyobj(ctx->bo, label, now);
  }
}

void vmk_log_vcl_error(vmk_ctx* ctx, const char* message) {
  if (vrt(ctx)->vsl != NULL) {
    VSLb(vrt(ctx)->vsl, SLT_VCL_Error, "%s", message);
  } else {
    VSL(SLT_VCL_Error, NO_VXID, "%s", message);
  }
}

int vmk_client_socket(vmk_ctx* ctx) {
  /* A closed session keeps the reason there, as a negative number. */
  const struct sess* session = vrt(ctx)->sp;
  return session != NULL && session->fd >= 0 ? session->fd : -1;
}
