/* Backends that a module makes at run time. */
#include "backends.h"

#include <netinet/in.h>

#include "keep_warm.h"

bool vmk_can_resolve(vmk_ctx* host) {
  VRT_CTX = vrt(host);
  return !vmk_is_taskless(ctx) || (vmk_on_cli_thread() && vmk_listing_cell(ctx) == NULL);
}

/* `address` is room for the endpoint's address. */
static struct vrt_endpoint backend_endpoint(const vmk_backend_options* options, void* address) {
  struct vrt_endpoint endpoint = {.magic = VRT_ENDPOINT_MAGIC, .uds_path = options->path};
  const vmk_ip* ip = &options->address;
  const in_port_t port = htons(ip->port);
  if (ip->version == 4)
    endpoint.ipv4 = VSA_BuildFAP(address, AF_INET, ip->address, 4, &port, sizeof port);
  if (ip->version == 6)
    endpoint.ipv6 = VSA_BuildFAP(address, AF_INET6, ip->address, 16, &port, sizeof port);
  return endpoint;
}

static VCL_BACKEND backend_create(VRT_CTX, const vmk_backend_options* options) {
  uint64_t address[vsa_suckaddr_len / sizeof(uint64_t) + 1];
  const struct vrt_endpoint endpoint = backend_endpoint(options, address);
  struct vrt_backend backend;
  VRT_BACKEND_INIT(&backend);
  backend.endpoint = &endpoint;
  backend.vcl_name = options->name;
  backend.hosthdr = options->host_header;
  if (options->connect_timeout > 0) backend.connect_timeout = options->connect_timeout;
  if (options->first_byte_timeout > 0) backend.first_byte_timeout = options->first_byte_timeout;
  if (options->between_bytes_timeout > 0)
    backend.between_bytes_timeout = options->between_bytes_timeout;
  backend.max_connections = options->max_connections;
  backend.proxy_header = options->proxy_header;
  backend.probe = options->probe;
  return VMK_NEW_BACKEND(ctx, &backend);
}

static VCL_BACKEND backend_create_in_timer(VRT_CTX, const vmk_backend_options* options) {
  if (!vmk_keep_warm(ctx)) return NULL;
  VCL_BACKEND backend = vmk_timer_may_make(ctx) ? backend_create(ctx, options) : NULL;
  vmk_let_cool(ctx);
  return backend;
}

vmk_hold* vmk_backend_make(vmk_ctx* host, const vmk_backend_options* options, vmk_making* outcome) {
  VRT_CTX = vrt(host);
  const bool is_taskless = vmk_is_taskless(ctx);
  /* A warm event would start a probe twice, a cold one panics, and backend.list would deadlock. */
  *outcome = VMK_MAKING_NO_TASK;
  if (is_taskless && vmk_on_cli_thread()) return NULL;

  *outcome = is_taskless ? VMK_MAKING_COOLING : VMK_MAKING_NO_MEMORY;
  VCL_BACKEND backend =
      is_taskless ? backend_create_in_timer(ctx, options) : backend_create(ctx, options);
  if (backend == NULL) return NULL;

  vmk_hold* hold = vmk_hold_adopt(ctx, backend, HOLD_MADE, NULL);
  *outcome = hold != NULL ? VMK_MAKING_DONE : VMK_MAKING_NO_MEMORY;
  return hold;
}
