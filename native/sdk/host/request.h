/* What a host implements for the request body, the hash, ACLs, regexes, SUBs, bans and purges. */
#ifndef VMODKIT_HOST_REQUEST_H
#define VMODKIT_HOST_REQUEST_H

#include "../host.h"

VMK_BEGIN_HOST_CALLS

typedef enum vmk_body {
  VMK_BODY_NONE,
  VMK_BODY_CACHED,
  VMK_BODY_UNCACHED,
  VMK_BODY_RESTARTED, /* not cached, and after a restart it cannot be */
  VMK_BODY_BROKEN,
  VMK_BODY_TOO_LARGE,
  VMK_BODY_NO_WORKSPACE
} vmk_body;

/* On the client or the backend side. `size` is set for a cached body. */
vmk_body vmk_body_state(vmk_ctx* ctx, uint64_t* size) VMK_NOEXCEPT;
/* In vcl_recv, for an uncached body. A body that it caches may still be a little over `limit`. */
vmk_body vmk_body_cache(vmk_ctx* ctx, int64_t limit, uint64_t* size) VMK_NOEXCEPT;
/* A cached body that is not empty, in one piece that lasts as long as the task's state. */
vmk_body vmk_body_bytes(vmk_ctx* ctx, const void** bytes) VMK_NOEXCEPT;

/* In vcl_hash: adds the text and a NUL. */
void vmk_hash_text(vmk_ctx* ctx, const char* text) VMK_NOEXCEPT;

bool vmk_acl_match(vmk_ctx* ctx, const void* acl, vmk_ip ip) VMK_NOEXCEPT;

typedef struct vmk_regex_error {
  char message[256];
  int offset; /* in the pattern, or -1 if the pattern is not the cause */
} vmk_regex_error;

/* Any thread may call these two. NULL on failure. */
void* vmk_regex_compile(const char* pattern, bool ignore_case, vmk_regex_error* error) VMK_NOEXCEPT;
void vmk_regex_free(void* regex) VMK_NOEXCEPT;
/* The message is empty unless the match itself failed. */
bool vmk_regex_match_bytes(const void* regex, vmk_blob bytes, vmk_regex_error* error) VMK_NOEXCEPT;

/* Why the SUB cannot be called now, or NULL. */
const char* vmk_sub_refusal(vmk_ctx* ctx, const void* sub) VMK_NOEXCEPT;
/* False if the SUB returned an action or failed. */
bool vmk_sub_call(vmk_ctx* ctx, const void* sub) VMK_NOEXCEPT;

/* On the client or the backend side. Returns why the ban was refused, or NULL. */
const char* vmk_ban(vmk_ctx* ctx, const char* expression) VMK_NOEXCEPT;
/* In vcl_hit or vcl_miss. NaN leaves a period as it is. Returns the number of objects. */
int64_t vmk_purge(vmk_ctx* ctx, double ttl, double grace, double keep) VMK_NOEXCEPT;

/* On the client or the backend side. */
void vmk_log_timestamp(vmk_ctx* ctx, const char* label) VMK_NOEXCEPT;
void vmk_log_vcl_error(vmk_ctx* ctx, const char* message) VMK_NOEXCEPT;

/* On the client side. -1 if there is none. */
int vmk_client_socket(vmk_ctx* ctx) VMK_NOEXCEPT;

VMK_END_HOST_CALLS

#endif
