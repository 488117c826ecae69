/* Backends that make their own response: what a host implements for them. */
#ifndef VMODKIT_HOST_RESPONDERS_H
#define VMODKIT_HOST_RESPONDERS_H

#include "backends.h"

VMK_BEGIN_HOST_CALLS

/* One response. It begins as zeroes, and one thread at a time uses it. */
typedef struct vmk_response {
  int status;
  const char* reason; /* in the workspace, or NULL for the usual one */
  int64_t length;     /* of the body that can be read, or -1 if unknown */
  char error[800];
  void* body; /* only the SDK uses it */
} vmk_response;

/* After a failure, `error` says why. Closing is right in any state. */
typedef struct vmk_responder_calls {
  /* The context is that of vcl_backend_fetch, but it adds the headers to beresp. */
  bool (*respond)(void* self, vmk_ctx* ctx, vmk_response* response) VMK_NOEXCEPT;
  /* `size` is the buffer's, and becomes the number of bytes read. */
  bool (*read)(vmk_response* response, char* buffer, size_t* size, bool* is_last) VMK_NOEXCEPT;
  void (*close)(vmk_response* response) VMK_NOEXCEPT;
} vmk_responder_calls;

/* Gives the caller one count, or NULL. */
vmk_hold* vmk_responder_add(vmk_ctx* ctx, const char* name, const vmk_responder_calls* calls,
                            void* self) VMK_NOEXCEPT;
/* The responder is not called again. */
void vmk_responder_remove(vmk_hold* hold) VMK_NOEXCEPT;

/* False stops the reading. */
typedef bool vmk_body_sink(void* closure, const char* bytes, size_t size);

/* In `respond`. It may wait for the client. False unless the sink has got the whole body. */
bool vmk_responder_read_request(vmk_ctx* ctx, vmk_body_sink* sink, void* closure) VMK_NOEXCEPT;

VMK_END_HOST_CALLS

#endif
