/* Keeps a VCL from going cold for a moment, where no request does. */
#ifndef VMODKIT_VARNISH_KEEP_WARM_H
#define VMODKIT_VARNISH_KEEP_WARM_H

#include "varnishd.h"

/* False if the VCL is already going cold. Otherwise vmk_let_cool() must follow soon. */
bool vmk_keep_warm(VRT_CTX);
void vmk_let_cool(VRT_CTX);

/* For the cold event: no thread is between those two calls when it returns. */
void vmk_wait_for_keepers(void);

#endif
