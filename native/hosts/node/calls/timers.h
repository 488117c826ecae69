/* The functions of host/timers.h that the addon implements under the same names. */
#include "../../../sdk/host/timers.h"

#define VMK_FORWARDED_TIMERS(X)                                                        \
  X(bool, vmk_timer_add, (vmk_ctx * c, double period, vmk_timer_run* run, void* work), \
    (c, period, run, work))                                                            \
  X(bool, vmk_in_background, (vmk_ctx * c), (c))
