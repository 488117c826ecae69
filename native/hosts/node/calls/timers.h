/* The functions of host/timers.h that the addon implements under the same names. */
#include "../../../sdk/host/timers.h"

#define VMK_FORWARDED_TIMERS(X)
