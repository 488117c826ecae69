/* What a host implements for a callback at the end of a client request. */
#ifndef VMODKIT_HOST_REQUEST_END_H
#define VMODKIT_HOST_REQUEST_END_H

#include "../host.h"

VMK_BEGIN_HOST_CALLS

typedef enum vmk_handled {
  VMK_HANDLED_UNKNOWN,
  VMK_HANDLED_HIT,
  VMK_HANDLED_MISS,
  VMK_HANDLED_PASS,
  VMK_HANDLED_PIPE,
  VMK_HANDLED_SYNTH
} vmk_handled;

/* No two requests of a process have the same. */
typedef struct vmk_request_id {
  const void* place;
  double began;
} vmk_request_id;

typedef struct vmk_ended_request {
  vmk_request_id id;
  /* The request goes on, but the host has lost the watch. Its outcome is not set. */
  bool is_rolled_back;

  const char *client, *method, *url, *protocol;
  /* The "Name: value" lines that the client sent, and then NULL. */
  const char* (*line)(const void* message, size_t index);
  const void* message;

  int status;     /* 0 if unknown */
  int64_t bytes;  /* -1 if unknown */
  double seconds; /* -1 if unknown */
  vmk_handled handled;
} vmk_ended_request;

/* It lasts as long as its VCL. A request has at most one watch for each key. */
typedef struct vmk_watcher {
  const void* key;
  /* The context is only for the log. */
  void (*ended)(struct vmk_watcher* self, vmk_ctx* ctx, const vmk_ended_request* request);
} vmk_watcher;

/* On the client side. True if this call began the watch; it has then set `id`. */
bool vmk_watch_request(vmk_ctx* ctx, vmk_watcher* watcher, vmk_request_id* id) VMK_NOEXCEPT;

/* Any thread may ask, at any time. False if the host cannot tell. */
bool vmk_request_is_over(vmk_request_id id) VMK_NOEXCEPT;

VMK_END_HOST_CALLS

#endif
