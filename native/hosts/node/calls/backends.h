/* The functions for directors and backends that the addon implements under the same names. */
#include "../../../sdk/host/backends.h"

#define VMK_FORWARDED_BACKENDS(X)                                                                  \
  X(const char*, vmk_backend_name, (const void* backend), (backend))                               \
  X(bool, vmk_backend_healthy, (vmk_ctx * c, const void* backend), (c, backend))                   \
  X(const void*, vmk_backend_resolve, (vmk_ctx * c, const void* backend), (c, backend))            \
  X(bool, vmk_can_resolve, (vmk_ctx * c), (c))                                                     \
  X(vmk_hold*, vmk_backend_hold, (vmk_ctx * c, const void* backend), (c, backend))                 \
  X(vmk_hold*, vmk_backend_make,                                                                   \
    (vmk_ctx * c, const vmk_backend_options* options, vmk_making* outcome), (c, options, outcome)) \
  X(vmk_hold*, vmk_director_add,                                                                   \
    (vmk_ctx * c, const char* name, const vmk_director_calls* calls, void* self),                  \
    (c, name, calls, self))                                                                        \
  X(void, vmk_director_remove, (vmk_hold * hold), (hold))                                          \
  X(const void*, vmk_hold_backend, (vmk_ctx * c, const vmk_hold* hold), (c, hold))                 \
  X(void, vmk_hold_release, (vmk_hold * hold), (hold))                                             \
  X(void, vmk_hold_end_task, (vmk_hold * hold), (hold))                                            \
  X(void, vmk_backends_event, (vmk_ctx * c, vmk_event event), (c, event))
