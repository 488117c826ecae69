/*
 * What a module's generated adapter is made of: for each VCL type, vmk_from_TYPE turns an argument
 * into its form in host.h, and vmk_to_TYPE turns a result back. Include vrt.h first.
 *
 * After a failure, VCL still finishes the statement, so a result must be harmless even then.
 */
#ifndef VMODKIT_ADAPTER_H
#define VMODKIT_ADAPTER_H

#include "../../sdk/host.h"

#pragma GCC visibility push(hidden)

static inline vmk_ctx* vmk_host(VRT_CTX) { return (vmk_ctx*)(uintptr_t)ctx; }

/* Types that need no conversion. */
#define VMK_SAME(TYPE, abi)                                                       \
  static inline abi vmk_from_##TYPE(VRT_CTX, VCL_##TYPE value) {                  \
    (void)ctx;                                                                    \
    return value;                                                                 \
  }                                                                               \
  static inline VCL_##TYPE vmk_to_##TYPE(VRT_CTX, const char* where, abi value) { \
    (void)ctx, (void)where;                                                       \
    return value;                                                                 \
  }

VMK_SAME(ACL, const void*)
VMK_SAME(BACKEND, const void*)
VMK_SAME(BODY, const void*)
VMK_SAME(BOOL, bool)
VMK_SAME(BYTES, int64_t)
VMK_SAME(DURATION, double)
VMK_SAME(ENUM, const char*)
VMK_SAME(INT, int64_t)
VMK_SAME(PROBE, const void*)
VMK_SAME(REAL, double)
VMK_SAME(STEVEDORE, const void*)
VMK_SAME(STRING, const char*)
VMK_SAME(SUB, const void*)
VMK_SAME(TIME, double)

/* `where` names the function in the message, should the workspace run out. */
#define VMK_CONVERTED(TYPE, abi)                  \
  abi vmk_from_##TYPE(VRT_CTX, VCL_##TYPE value); \
  VCL_##TYPE vmk_to_##TYPE(VRT_CTX, const char* where, abi value);

VMK_CONVERTED(BLOB, vmk_blob)
VMK_CONVERTED(HEADER, vmk_header)
VMK_CONVERTED(HTTP, vmk_http)
VMK_CONVERTED(IP, vmk_ip)
VMK_CONVERTED(REGEX, const void*)
VMK_CONVERTED(STRANDS, vmk_strands)

/* VCL passes the module's own pointers, so no text is compared. `values` ends with NULL. */
static inline int vmk_enum_index(VCL_ENUM* const* values, VCL_ENUM value) {
  for (int i = 0; values[i] != NULL; i++) {
    if (*values[i] == value) return i;
  }
  return 0;
}

void** vmk_from_PRIV_CALL(VRT_CTX, struct vmod_priv* priv);

int vmk_varnish_event(VRT_CTX, struct vmod_priv* priv, enum vcl_event_e event);

/* What vsctool made of a module's counters. */
typedef struct vmk_vsc {
  const char* name;
  size_t size;
  const unsigned char* json;
  size_t json_size;
} vmk_vsc;

/* Only a module with counters defines it, and only such a module opens any. */
extern const vmk_vsc vmk_this_vsc __attribute__((weak));

#pragma GCC visibility pop

#endif
