/* What a host implements for a module that waits for an HTTP server. */
#ifndef VMODKIT_HOST_WAITS_H
#define VMODKIT_HOST_WAITS_H

#include "../host.h"

VMK_BEGIN_HOST_CALLS

typedef enum vmk_turn {
  VMK_TURN_KEPT,     /* the thread has no other work, so the module may block it */
  VMK_TURN_RETURNED, /* the host has done other work for a moment, and the module must not block */
  VMK_TURN_ENDED     /* the module must stop waiting, and fail */
} vmk_turn;

/* Comes before each wait. In Node, the server may need this very thread to answer. */
vmk_turn vmk_offer_turn(vmk_ctx* ctx) VMK_NOEXCEPT;

/* A Unix socket on which a test answers all requests, in plain HTTP. Usually NULL. */
const char* vmk_stand_in_server(vmk_ctx* ctx) VMK_NOEXCEPT;

/* Only a module that offers turns defines it. */
extern const bool vmk_this_module_waits __attribute__((weak));

VMK_END_HOST_CALLS

#endif
