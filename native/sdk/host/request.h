/* The request body, the hash, ACLs, subroutines, bans and purges: what a host implements for them.
 */
#ifndef VMODKIT_HOST_REQUEST_H
#define VMODKIT_HOST_REQUEST_H

#include "../host.h"

VMK_BEGIN_HOST_CALLS

VMK_END_HOST_CALLS

#endif
