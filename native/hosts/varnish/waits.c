/* A task that waits has its worker thread to itself. */
#include "../../sdk/host/waits.h"

vmk_turn vmk_offer_turn(vmk_ctx* ctx) {
  (void)ctx;
  return VMK_TURN_KEPT;
}

const char* vmk_stand_in_server(vmk_ctx* ctx) {
  (void)ctx;
  return NULL;
}
