/* VCL's variables: what a host implements for them. */
#ifndef VMODKIT_HOST_VARIABLES_H
#define VMODKIT_HOST_VARIABLES_H

#include "../host.h"

VMK_BEGIN_HOST_CALLS

VMK_END_HOST_CALLS

#endif
