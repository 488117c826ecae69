/* The functions of host/request.h, and those for regexes, that the addon implements. */
#include "../../../sdk/host/request.h"

#define VMK_FORWARDED_REQUEST(X)                                                         \
  X(bool, vmk_regex_match, (vmk_ctx * c, const void* r, const char* text), (c, r, text)) \
  X(const char*, vmk_regex_replace,                                                      \
    (vmk_ctx * c, const void* r, const char* text, const char* with, bool all),          \
    (c, r, text, with, all))
