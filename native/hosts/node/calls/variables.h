/* The functions of host/variables.h that the addon implements under the same names. */
#include "../../../sdk/host/variables.h"

#define VMK_FORWARDED_VARIABLES(X)
