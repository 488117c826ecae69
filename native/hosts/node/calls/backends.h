/* The functions for directors and backends that the addon implements under the same names. */
#include "../../../sdk/host/backends.h"

#define VMK_FORWARDED_BACKENDS(X)                                                \
  X(const char*, vmk_backend_name, (const void* backend), (backend))             \
  X(bool, vmk_backend_healthy, (vmk_ctx * c, const void* backend), (c, backend)) \
  X(const void*, vmk_backend_resolve, (vmk_ctx * c, const void* backend), (c, backend))
