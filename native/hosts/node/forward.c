/* host.h for a module inside Node: each call goes on to the addon. */
#include "link.h"
#include "variable-table.h"

const vmk_node_host* vmk_host;

#define FORWARD(result, name, parameters, arguments) \
  result name parameters { return vmk_host->name arguments; }
VMK_FORWARDED(FORWARD)

uint64_t* vmk_counters_open(const char* instance) {
  return vmk_host->open_counters(&vmk_node_link, instance);
}

/* In Node, a VCL has one module and is never loaded cold, so its warm event ends the load. */
const void* const* vmk_load_mark(vmk_ctx* ctx) { return NULL; }
