/* Background work: what a host implements for it. */
#ifndef VMODKIT_HOST_TIMERS_H
#define VMODKIT_HOST_TIMERS_H

#include "../host.h"

VMK_BEGIN_HOST_CALLS

/*
 * One run. Its context has the subroutine VMK_SUB_NONE, and its own workspace and task state.
 * Another thread sets `*stop` when the VCL goes cold.
 */
typedef void vmk_timer_run(vmk_ctx* ctx, void* work, const bool* stop);

/*
 * Calls `run` while the VCL is warm, with a pause of `period` seconds before each run. No run is
 * under way when the VCL's objects or state are destroyed. Only for VMK_SUB_INIT. False if memory
 * has run out.
 */
bool vmk_timer_add(vmk_ctx* ctx, double period, vmk_timer_run* run, void* work) VMK_NOEXCEPT;

/* Whether this is the context of a run. */
bool vmk_in_background(vmk_ctx* ctx) VMK_NOEXCEPT;

VMK_END_HOST_CALLS

#endif
