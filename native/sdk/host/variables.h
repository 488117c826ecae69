/* VCL's variables: what a host implements for them. */
#ifndef VMODKIT_HOST_VARIABLES_H
#define VMODKIT_HOST_VARIABLES_H

#include "../host.h"

VMK_BEGIN_HOST_CALLS

/* Sets of subroutines. */
#define VMK_IN(NAME) (1U << VMK_SUB_##NAME)
#define VMK_IN_RANGE(FIRST, LAST) (2 * VMK_IN(LAST) - VMK_IN(FIRST))
#define VMK_IN_CLIENT VMK_IN_RANGE(RECV, SYNTH)
#define VMK_IN_BACKEND VMK_IN_RANGE(BACKEND_FETCH, BACKEND_ERROR)
#define VMK_IN_ALL (~0U)

typedef enum vmk_type {
  VMK_TYPE_BACKEND,
  VMK_TYPE_BLOB,
  VMK_TYPE_BODY,
  VMK_TYPE_BOOL,
  VMK_TYPE_BYTES,
  VMK_TYPE_DURATION,
  VMK_TYPE_INT,
  VMK_TYPE_IP,
  VMK_TYPE_STEVEDORE,
  VMK_TYPE_STRING,
  VMK_TYPE_TIME
} vmk_type;

/* What a written value must look like, beyond its type. */
typedef enum vmk_rule {
  VMK_RULE_NONE,
  VMK_RULE_URL,
  VMK_RULE_METHOD,
  VMK_RULE_PROTO,
  VMK_RULE_REASON,
  VMK_RULE_STATUS,
  VMK_RULE_TIMEOUT,
  VMK_RULE_FILTERS
} vmk_rule;

/* Where a variable can be read, or written, or unset. */
typedef struct vmk_use {
  uint32_t subroutines;
  uint32_t syntax;     /* 40 or 41 if only that version of VCL can */
  const char* missing; /* if this host cannot: "needs Varnish 8.0 or later" */
  void (*call)(void);  /* the host's own business, except for a direct read */
} vmk_use;

/* A host defines one for each variable, as vmk_var_req_url. The linker drops the unused ones. */
typedef struct vmk_variable {
  const char* name;
  vmk_type type;
  vmk_rule rule;
  bool is_fixed_by_filters;
  bool needs_connection; /* reading it looks at the connection to the backend */

  /*
   * A read costs no more than in C. If the 32 bits at `place_offset` in the context have one of the
   * bits of `direct`, the SDK checks nothing else. It gives the context to `read.call`, which
   * returns an unsigned, an int64_t, a double or a pointer. A host may leave both at 0.
   */
  uint32_t place_offset;
  uint32_t direct;

  vmk_use read, write, unset;
} vmk_variable;

typedef union vmk_datum {
  vmk_ip ip; /* the largest comes first, so that {0} clears all */
  vmk_blob blob;
  bool boolean;
  int64_t integer;
  double real;
  const char* text;
  const void* handle;
} vmk_datum;

typedef enum vmk_variable_outcome {
  VMK_VARIABLE_DONE,
  VMK_VARIABLE_NO_WORKSPACE,
  VMK_VARIABLE_FIXED_BY_FILTERS,
  VMK_VARIABLE_NO_STORAGE,
  VMK_VARIABLE_NO_CONNECTION,
  VMK_VARIABLE_NO_BODY
} vmk_variable_outcome;

/* 40 or 41. */
uint32_t vmk_vcl_syntax(vmk_ctx* ctx) VMK_NOEXCEPT;

bool vmk_in_filter_start(vmk_ctx* ctx) VMK_NOEXCEPT;

/* `storage` is the name in storage.<name>, and else NULL. */
vmk_variable_outcome vmk_variable_read(vmk_ctx* ctx, const vmk_variable* variable,
                                       const char* storage, vmk_datum* value) VMK_NOEXCEPT;
/* A text is in the workspace. A BODY has no value: it becomes empty. */
vmk_variable_outcome vmk_variable_write(vmk_ctx* ctx, const vmk_variable* variable,
                                        vmk_datum value) VMK_NOEXCEPT;
vmk_variable_outcome vmk_variable_unset(vmk_ctx* ctx, const vmk_variable* variable) VMK_NOEXCEPT;

VMK_END_HOST_CALLS

#endif
