#include "config.h"

#include <string.h>

#include "cache/cache.h"

#include "vcc_plain_if.h"

VCL_STRING vmod_greet(VRT_CTX, VCL_STRING name) {
  static const char hello[] = "Hello, ";
  if (name == NULL) name = "world";
  const size_t size = strlen(name) + 1;
  char* text = WS_Alloc(ctx->ws, sizeof hello - 1 + size);
  if (text == NULL) {
    VRT_fail(ctx, "plain.greet: out of workspace");
    return NULL;
  }
  memcpy(text, hello, sizeof hello - 1);
  memcpy(text + sizeof hello - 1, name, size);
  return text;
}
