/* Directors and backends: what a host implements for them. */
#ifndef VMODKIT_HOST_BACKENDS_H
#define VMODKIT_HOST_BACKENDS_H

#include "../host.h"

VMK_BEGIN_HOST_CALLS

/*
 * A counted reference to a backend: the beginning of a record of the host's. The SDK changes the
 * count atomically, and calls vmk_hold_release() when it reaches 0.
 */
typedef struct vmk_hold {
  size_t count;
} vmk_hold;

/* It has an address or a path. A null pointer or 0 stands for varnishd's default. */
typedef struct vmk_backend_options {
  const char* name;
  vmk_ip address;
  const char* path;
  const char* host_header;
  double connect_timeout;
  double first_byte_timeout;
  double between_bytes_timeout;
  unsigned max_connections;
  unsigned proxy_header;
  const void* probe;
} vmk_backend_options;

typedef enum vmk_making {
  VMK_MAKING_DONE,
  VMK_MAKING_NO_TASK, /* the caller is neither a task nor a timer */
  VMK_MAKING_COOLING,
  VMK_MAKING_NO_MEMORY
} vmk_making;

/* Receives a director's members. `weight` is negative if the member has none. */
typedef struct vmk_listing {
  void (*add)(struct vmk_listing* listing, const char* name, bool healthy, double weight);
} vmk_listing;

/*
 * How a host calls a director of the SDK's. During a fetch, the context is that of
 * vcl_backend_fetch. `resolve` never returns another director.
 */
typedef struct vmk_director_calls {
  const void* (*resolve)(void* self, vmk_ctx* ctx)VMK_NOEXCEPT;
  bool (*healthy)(void* self, vmk_ctx* ctx) VMK_NOEXCEPT;
  void (*list)(void* self, vmk_ctx* ctx, vmk_listing* listing) VMK_NOEXCEPT;
} vmk_director_calls;

/* False in a timer and in backend.list, where some of varnishd's directors cannot choose. */
bool vmk_can_resolve(vmk_ctx* ctx) VMK_NOEXCEPT;

/* Each of these three gives the caller one count, or NULL. */
vmk_hold* vmk_backend_hold(vmk_ctx* ctx, const void* backend) VMK_NOEXCEPT;
vmk_hold* vmk_backend_make(vmk_ctx* ctx, const vmk_backend_options* options,
                           vmk_making* outcome) VMK_NOEXCEPT;
vmk_hold* vmk_director_add(vmk_ctx* ctx, const char* name, const vmk_director_calls* calls,
                           void* self) VMK_NOEXCEPT;

/* The director is not called again, and is sick for those who still hold it. */
void vmk_director_remove(vmk_hold* hold) VMK_NOEXCEPT;

/* NULL if the backend is not of this context's VCL. */
const void* vmk_hold_backend(vmk_ctx* ctx, const vmk_hold* hold) VMK_NOEXCEPT;

/* For any thread at any time, even after the VCL's discard. */
void vmk_hold_release(vmk_hold* hold) VMK_NOEXCEPT;

/* Gives up a count at the end of a request or of vcl_init, when a host can free backends. */
void vmk_hold_end_task(vmk_hold* hold) VMK_NOEXCEPT;

/*
 * Gets the load, warm and cold events before the module, and the discard event after it. Only a
 * module that uses backends defines the pointer, so no other module contains the function.
 */
typedef void vmk_backends_listener(vmk_ctx* ctx, vmk_event event);
void vmk_backends_event(vmk_ctx* ctx, vmk_event event) VMK_NOEXCEPT;

VMK_END_HOST_CALLS

#endif
