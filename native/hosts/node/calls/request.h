/* The functions of host/request.h, and those for regexes, that the addon implements. */
#include "../../../sdk/host/request.h"

#define VMK_FORWARDED_REQUEST(X)                                                               \
  X(vmk_body, vmk_body_state, (vmk_ctx * c, uint64_t * size), (c, size))                       \
  X(vmk_body, vmk_body_cache, (vmk_ctx * c, int64_t limit, uint64_t * size), (c, limit, size)) \
  X(vmk_body, vmk_body_bytes, (vmk_ctx * c, const void** bytes), (c, bytes))                   \
  X(void, vmk_hash_text, (vmk_ctx * c, const char* text), (c, text))                           \
  X(bool, vmk_acl_match, (vmk_ctx * c, const void* acl, vmk_ip ip), (c, acl, ip))              \
  X(void*, vmk_regex_compile, (const char* p, bool ignore_case, vmk_regex_error* e),           \
    (p, ignore_case, e))                                                                       \
  X(void, vmk_regex_free, (void* r), (r))                                                      \
  X(bool, vmk_regex_match, (vmk_ctx * c, const void* r, const char* text), (c, r, text))       \
  X(bool, vmk_regex_match_bytes, (const void* r, vmk_blob b, vmk_regex_error* e), (r, b, e))   \
  X(const char*, vmk_regex_replace,                                                            \
    (vmk_ctx * c, const void* r, const char* text, const char* with, bool all),                \
    (c, r, text, with, all))                                                                   \
  X(const char*, vmk_sub_refusal, (vmk_ctx * c, const void* sub), (c, sub))                    \
  X(bool, vmk_sub_call, (vmk_ctx * c, const void* sub), (c, sub))                              \
  X(const char*, vmk_ban, (vmk_ctx * c, const char* expression), (c, expression))              \
  X(int64_t, vmk_purge, (vmk_ctx * c, double ttl, double grace, double keep),                  \
    (c, ttl, grace, keep))                                                                     \
  X(void, vmk_log_timestamp, (vmk_ctx * c, const char* label), (c, label))                     \
  X(void, vmk_log_vcl_error, (vmk_ctx * c, const char* message), (c, message))                 \
  X(int, vmk_client_socket, (vmk_ctx * c), (c))
