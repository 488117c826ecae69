/* Regular expressions and backends. */
#include "backends.h"
#include "varnishd.h"
#include "vre.h"

#include "../../sdk/host/request.h"

static void explain_regex_error(int cause, vmk_regex_error* error) {
  struct vsb text;
  VSB_init(&text, error->message, sizeof error->message);
  VRE_error(&text, cause);
  VSB_finish(&text);
  VSB_fini(&text);
}

void* vmk_regex_compile(const char* pattern, bool ignore_case, vmk_regex_error* error) {
  int cause;
  vre_t* regex = VRE_compile(pattern, ignore_case ? VRE_CASELESS : 0, &cause, &error->offset, 1);
  if (regex == NULL) explain_regex_error(cause, error);
  return regex;
}

void vmk_regex_free(void* compiled) {
  vre_t* regex = compiled;
  VRE_free(&regex);
}

bool vmk_regex_match_bytes(const void* regex, vmk_blob bytes, vmk_regex_error* error) {
  /* A length of 0 stands for a terminated string. */
  const int result = VRE_match(regex, bytes.size > 0 ? bytes.data : "", bytes.size, 0, NULL);
  if (result < VRE_ERROR_NOMATCH) explain_regex_error(result, error);
  return result >= 0;
}

bool vmk_regex_match(vmk_ctx* ctx, const void* regex, const char* text) {
  return VRT_re_match(vrt(ctx), text, regex);
}

const char* vmk_regex_replace(vmk_ctx* ctx, const void* regex, const char* text,
                              const char* replacement, bool all) {
  return VRT_regsub(vrt(ctx), all, text, regex, replacement);
}

const char* vmk_backend_name(const void* backend) { return VRT_BACKEND_string(backend); }

bool vmk_backend_healthy(vmk_ctx* ctx, const void* backend, double* changed) {
  return VRT_Healthy(vrt(ctx), backend, changed);
}

const void* vmk_backend_resolve(vmk_ctx* ctx, const void* backend) {
  return vmk_resolve(vrt(ctx), backend);
}

const void* vmk_from_REGEX(VRT_CTX, VCL_REGEX value) {
  (void)ctx;
  return value;
}

/* What a failed call returns, since varnishd asserts that a regex is there. */
static vre_t* no_match;
static pthread_once_t no_match_once = PTHREAD_ONCE_INIT;

static void compile_no_match(void) {
  int error, offset;
  no_match = VRE_compile("(?!)", 0, &error, &offset, 0);
}

__attribute__((destructor)) static void free_no_match(void) {
  if (no_match != NULL) VRE_free(&no_match);
}

VCL_REGEX vmk_to_REGEX(VRT_CTX, const char* where, const void* value) {
  (void)ctx, (void)where;
  if (value != NULL) return value;
  pthread_once(&no_match_once, compile_no_match);
  return no_match;
}
