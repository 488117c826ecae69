/* The functions of host/variables.h that the addon implements under the same names. */
#include "../../../sdk/host/variables.h"

#define VMK_FORWARDED_VARIABLES(X)                                               \
  X(uint32_t, vmk_vcl_syntax, (vmk_ctx * c), (c))                                \
  X(bool, vmk_in_filter_start, (vmk_ctx * c), (c))                               \
  X(vmk_variable_outcome, vmk_variable_read,                                     \
    (vmk_ctx * c, const vmk_variable* v, const char* storage, vmk_datum* value), \
    (c, v, storage, value))                                                      \
  X(vmk_variable_outcome, vmk_variable_write,                                    \
    (vmk_ctx * c, const vmk_variable* v, vmk_datum value), (c, v, value))        \
  X(vmk_variable_outcome, vmk_variable_unset, (vmk_ctx * c, const vmk_variable* v), (c, v))
