/* host.h for a module inside Node: each call goes on to the addon. */
#include "link.h"

const vmk_node_host* vmk_host;

#define FORWARD(result, name, parameters, arguments) \
  result name parameters { return vmk_host->name arguments; }
VMK_FORWARDED(FORWARD)

uint64_t* vmk_counters_open(const char* instance) {
  return vmk_host->open_counters(&vmk_node_link, instance);
}

/* In Node, a VCL has one module and is never loaded cold, so its warm event ends the load. */
const void* const* vmk_load_mark(vmk_ctx* ctx) { return NULL; }

/* Node has no regular expression and no backend to pass, and the SDK passes no null one on. */

bool vmk_regex_match(vmk_ctx* ctx, const void* regex, const char* text) { return false; }

const char* vmk_regex_replace(vmk_ctx* ctx, const void* regex, const char* text,
                              const char* replacement, bool all) {
  return text;
}

const char* vmk_backend_name(const void* backend) { return NULL; }
bool vmk_backend_healthy(vmk_ctx* ctx, const void* backend) { return false; }
const void* vmk_backend_resolve(vmk_ctx* ctx, const void* backend) { return NULL; }
