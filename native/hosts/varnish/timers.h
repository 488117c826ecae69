/* What the rest of the host knows of background work. */
#ifndef VMODKIT_VARNISH_TIMERS_H
#define VMODKIT_VARNISH_TIMERS_H

#include "../../sdk/host/timers.h"
#include "varnishd.h"

/*
 * The timers of one VCL, which only the CLI thread touches. Events reach them through a pointer, so
 * that the linker drops their code from a module that has none.
 */
struct vcl_timers {
  /* False if it refuses a warm event. A cold event is right in any state. */
  bool (*event)(VRT_CTX, struct vcl_timers* timers, enum vcl_event_e event);
  struct timer* first;
  VCL_BACKEND witness;
};

struct vcl_timers* vmk_vcl_timers(VRT_CTX);

/* One run of a timer. Only that timer's thread touches it. */
struct timer_run {
  struct ws workspace; /* It is first, so a context leads to its run. */
  void* task_state;
};

/* Its address is the `specific` of a run's context. */
extern char vmk_timer_mark;

/* NULL unless the context is that of a run of this module. */
static inline struct timer_run* vmk_timer_run_of(VRT_CTX) {
  return ctx->specific == &vmk_timer_mark ? (struct timer_run*)ctx->ws : NULL;
}

#endif
