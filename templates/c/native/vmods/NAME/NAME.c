// {{header}}

#include "cache/cache.h"
#include "vcc_if.h"

VCL_STRING vmod_greet(VRT_CTX, VCL_STRING name) {
  const char* greeting = WS_Printf(ctx->ws, "Hello, %s", name != NULL ? name : "world");
  if (greeting == NULL) VRT_fail(ctx, "{{name}}.greet: out of workspace");
  return greeting;
}
