/* Background work: what a host implements for them. */
#ifndef VMODKIT_HOST_TIMERS_H
#define VMODKIT_HOST_TIMERS_H

#include "../host.h"

VMK_BEGIN_HOST_CALLS

VMK_END_HOST_CALLS

#endif
