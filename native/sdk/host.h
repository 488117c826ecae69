/*
 * All that the SDK needs from the program that runs a module, and all that it offers in return.
 * A host implements the first part; no type of any host appears here.
 *
 * The SDK checks names, values and the current subroutine before it calls the host, so that every
 * host refuses the same things with the same words.
 */
#ifndef VMODKIT_HOST_H
#define VMODKIT_HOST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "subroutines.h"

/* The headers in host/ declare the calls of one facility each, between these two marks. */
#ifdef __cplusplus
#define VMK_NOEXCEPT noexcept
#define VMK_BEGIN_HOST_CALLS _Pragma("GCC visibility push(hidden)") extern "C" {
#define VMK_END_HOST_CALLS \
  }                        \
  _Pragma("GCC visibility pop")
#else
#define VMK_NOEXCEPT
#define VMK_BEGIN_HOST_CALLS _Pragma("GCC visibility push(hidden)")
#define VMK_END_HOST_CALLS _Pragma("GCC visibility pop")
#endif

VMK_BEGIN_HOST_CALLS

/* One call into the module. Only the calling thread uses it, and only until the call returns. */
typedef struct vmk_ctx vmk_ctx;

typedef enum vmk_subroutine {
  VMK_SUB_NONE, /* the warm and cold events */
#define VMK_ENUMERATOR(NAME, name) VMK_SUB_##NAME,
  VMK_SUBROUTINES(VMK_ENUMERATOR)
#undef VMK_ENUMERATOR
} vmk_subroutine;

typedef enum vmk_http {
  VMK_HTTP_NONE,
  VMK_HTTP_REQ,
  VMK_HTTP_REQ_TOP,
  VMK_HTTP_RESP,
  VMK_HTTP_OBJ,
  VMK_HTTP_OBJ_STALE,
  VMK_HTTP_BEREQ,
  VMK_HTTP_BERESP
} vmk_http;

typedef enum vmk_event {
  VMK_EVENT_LOAD,
  VMK_EVENT_WARM,
  VMK_EVENT_COLD,
  VMK_EVENT_DISCARD
} vmk_event;

typedef enum vmk_scope { VMK_SCOPE_TASK, VMK_SCOPE_TOP, VMK_SCOPE_VCL } vmk_scope;
typedef enum vmk_level { VMK_LOG_INFO, VMK_LOG_ERROR, VMK_LOG_DEBUG } vmk_level;

/* In each of these values, all zeroes mean "none". A failed call returns that. */

typedef struct vmk_strands {
  const char* const* pieces;
  size_t count;
} vmk_strands;

typedef struct vmk_blob {
  const void* data;
  size_t size;
} vmk_blob;

typedef struct vmk_ip {
  uint8_t version; /* 4 or 6 */
  uint16_t port;
  uint8_t address[16];
} vmk_ip;

enum { VMK_MAX_HEADER_NAME = 126 };

typedef struct vmk_header {
  const char* name; /* without the colon, and not terminated */
  uint32_t length;
  vmk_http http;
} vmk_header;

/* What makes a filter for each body. It is the SDK's, and lasts as long as the VCL. */
typedef struct vmk_filter vmk_filter;

/* One body on its way through one filter. It begins as zeroes, and one thread at a time uses it. */
typedef struct vmk_stream {
  /* The host sets these before the start. */
  vmk_http http; /* beresp or resp */
  int status;
  bool is_include;
  bool is_empty;  /* a delivery without a body, which no filter can run on */
  int64_t length; /* -1 if unknown. The start changes it to the length of the output. */
  bool (*drain)(struct vmk_stream*); /* takes the output when it is much; NULL lets it grow */

  /* The host takes output by setting `size` to 0. */
  char* output;
  size_t size;
  size_t chunk_size; /* how much a fetch should read at a time */
  bool is_guarded;   /* a delivery that the filter declines must still show a failed fetch */
  bool is_whole;     /* the filter needs all of the body, without gzip, before it writes */
  char error[800];

  /* Only the SDK uses these. */
  vmk_ctx* ctx;
  size_t capacity;
  uint64_t written;
  const vmk_filter* maker;
  void* filter;
} vmk_stream;

typedef enum vmk_start { VMK_START_RUNS, VMK_START_DECLINED, VMK_START_FAILED } vmk_start;

/* ---- What a host implements ---- */

/* Pointer-aligned memory that lasts as long as the task, or NULL. `size` is not 0.
 * A refusal alone does not harm the task. */
void* vmk_alloc(vmk_ctx* ctx, size_t size) VMK_NOEXCEPT;

/* Fails the task, or the load or warm event. Only the first failure counts. */
void vmk_fail(vmk_ctx* ctx, const char* message) VMK_NOEXCEPT;
bool vmk_failed(vmk_ctx* ctx) VMK_NOEXCEPT;
void vmk_log(vmk_ctx* ctx, vmk_level level, const char* message) VMK_NOEXCEPT;

vmk_subroutine vmk_current_subroutine(vmk_ctx* ctx) VMK_NOEXCEPT;
double vmk_now(vmk_ctx* ctx) VMK_NOEXCEPT;
/* The time at this moment, whereas VCL's `now` stands still. It follows a test that sets `now`. */
double vmk_clock(vmk_ctx* ctx) VMK_NOEXCEPT;
const char* vmk_vcl_name(vmk_ctx* ctx) VMK_NOEXCEPT;

/*
 * A word that is NULL until the whole load of this VCL has succeeded, and never again after that.
 * It lasts through the discard event. A host returns NULL if it has no such word, and the load then
 * counts as done once this module has accepted a warm event.
 */
const void* const* vmk_load_mark(vmk_ctx* ctx) VMK_NOEXCEPT;

/* Whether the VCL's author wrote this very string as a literal. */
bool vmk_is_literal(vmk_ctx* ctx, const char* text) VMK_NOEXCEPT;

const char* vmk_header_get(vmk_ctx* ctx, vmk_header header) VMK_NOEXCEPT;
void vmk_header_unset(vmk_ctx* ctx, vmk_header header) VMK_NOEXCEPT;
/* `line` is "Name: value" in the workspace. False if the message has no room for another. */
bool vmk_header_add(vmk_ctx* ctx, vmk_http http, const char* line) VMK_NOEXCEPT;
/* The line at `index`, or NULL past the last one. */
const char* vmk_header_line(vmk_ctx* ctx, vmk_http http, size_t index) VMK_NOEXCEPT;
/* Removes the line at this very address, if the message still has it. */
void vmk_header_remove(vmk_ctx* ctx, vmk_http http, const char* line) VMK_NOEXCEPT;

/* Adds to the body. `data` is not empty, and stays as it is until the task's state ends. */
void vmk_synthetic(vmk_ctx* ctx, const void* data, size_t size) VMK_NOEXCEPT;

/* These two may fail the task. */
bool vmk_regex_match(vmk_ctx* ctx, const void* regex, const char* text) VMK_NOEXCEPT;
const char* vmk_regex_replace(vmk_ctx* ctx, const void* regex, const char* text,
                              const char* replacement, bool all) VMK_NOEXCEPT;

const char* vmk_backend_name(const void* backend) VMK_NOEXCEPT;
/* `changed` may be NULL. */
bool vmk_backend_healthy(vmk_ctx* ctx, const void* backend, double* changed) VMK_NOEXCEPT;
const void* vmk_backend_resolve(vmk_ctx* ctx, const void* backend) VMK_NOEXCEPT;

/*
 * A cell for this module's state, NULL at first. When a task or a top request ends, the host gives
 * its cell to vmk_state_release(). Returns NULL if there is no cell and none is or can be created.
 */
void** vmk_state_cell(vmk_ctx* ctx, vmk_scope scope, bool create) VMK_NOEXCEPT;

/*
 * The module's counters under an instance name, which is empty for the module's own. Opening a
 * name again gives the same counters, also in another build of the module. NULL on failure.
 */
uint64_t* vmk_counters_open(const char* instance) VMK_NOEXCEPT;
void vmk_counters_close(uint64_t* counters) VMK_NOEXCEPT;

/* Offers a filter to the VCL until that is discarded. `name` lasts as long. It may fail the task.
 */
bool vmk_filter_add(vmk_ctx* ctx, const char* name, const vmk_filter* filter) VMK_NOEXCEPT;

/* ---- What the SDK implements ---- */

/*
 * After a failure, `error` says why and only closing is left. The context is that of vcl_deliver or
 * vcl_backend_response, and lasts until the finish. Closing is right in any state, and more than
 * once.
 */
vmk_start vmk_stream_start(vmk_stream* stream, vmk_ctx* ctx, const vmk_filter* filter) VMK_NOEXCEPT;
bool vmk_stream_data(vmk_stream* stream, const void* data, size_t size) VMK_NOEXCEPT;
bool vmk_stream_finish(vmk_stream* stream) VMK_NOEXCEPT;
void vmk_stream_close(vmk_stream* stream) VMK_NOEXCEPT;

/* Events never overlap. False if a load or warm event failed; a failed load is already undone. */
bool vmk_send_event(vmk_ctx* ctx, vmk_event event) VMK_NOEXCEPT;

void vmk_state_release(void** cell) VMK_NOEXCEPT;

/*
 * A cell that every copy of every module in the process finds under the same name, and that
 * outlives them all. Only for use during an event. NULL, with errno set, on failure.
 */
void** vmk_process_cell(const char* name) VMK_NOEXCEPT;

/* ---- What each module's generated shims define ---- */

typedef struct vmk_module {
  const char* name;
  bool has_counters;
  void (*event)(vmk_ctx* ctx, vmk_event event); /* may throw, so only the SDK calls it */
} vmk_module;

extern const vmk_module vmk_this_module;

VMK_END_HOST_CALLS

#endif
