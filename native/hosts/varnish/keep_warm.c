/*
 * 7.1 to 7.4 panic if a VCL begins to cool while a backend is being added to it, and tell no module
 * beforehand. A busy VCL does not cool, but VRT_VCL_Prevent_Cold works only on a VCL that is busy
 * already. So this counts the VCL as busy, as a request does. The count is in a private struct,
 * which begins like this in every one of those releases.
 */
#include "keep_warm.h"

#if VRT_MAJOR_VERSION <= 18

struct busy_vcl {
  unsigned magic;
  const void* links[2];
  const void* library;
  const void* conf;
  char state[8];
  const char* name;
  unsigned busy;
  unsigned discard;
  const void* temperature;
};

extern struct lock vcl_mtx __attribute__((weak));
extern const char VCL_TEMP_WARM[] __attribute__((weak));
extern const char VCL_TEMP_BUSY[] __attribute__((weak));

/*
 * varnishd reads the count without its lock, so it can just miss a keeper. It asserts after the
 * cold event that the count is 0, which is why that event waits for this mutex.
 */
static pthread_mutex_t keepers_mutex = PTHREAD_MUTEX_INITIALIZER;

/* NULL if this varnishd is not built as expected. */
static struct busy_vcl* keepers_vcl(VRT_CTX) {
  struct busy_vcl* vcl = (struct busy_vcl*)(uintptr_t)ctx->vcl;
  const void* const symbols[] = {&vcl_mtx, VCL_TEMP_WARM, VCL_TEMP_BUSY};
  for (size_t i = 0; i < sizeof symbols / sizeof *symbols; i++) {
    if (symbols[i] == NULL) return NULL;
  }
  return vcl->name == VCL_Name(ctx->vcl) ? vcl : NULL;
}

bool vmk_keep_warm(VRT_CTX) {
  struct busy_vcl* vcl = keepers_vcl(ctx);
  if (vcl == NULL) return true;
  pthread_mutex_lock(&keepers_mutex);
  Lck_Lock(&vcl_mtx);
  const void* temperature = __atomic_load_n(&vcl->temperature, __ATOMIC_RELAXED);
  const bool is_warm = temperature == VCL_TEMP_WARM || temperature == VCL_TEMP_BUSY;
  if (is_warm) vcl->busy++;
  Lck_Unlock(&vcl_mtx);
  if (!is_warm) pthread_mutex_unlock(&keepers_mutex);
  return is_warm;
}

void vmk_let_cool(VRT_CTX) {
  struct busy_vcl* vcl = keepers_vcl(ctx);
  if (vcl == NULL) return;
  Lck_Lock(&vcl_mtx);
  vcl->busy--;
  Lck_Unlock(&vcl_mtx);
  pthread_mutex_unlock(&keepers_mutex);
}

void vmk_wait_for_keepers(void) {
  pthread_mutex_lock(&keepers_mutex);
  pthread_mutex_unlock(&keepers_mutex);
}

#else

bool vmk_keep_warm(VRT_CTX) {
  (void)ctx;
  return true;
}

void vmk_let_cool(VRT_CTX) { (void)ctx; }

void vmk_wait_for_keepers(void) {}

#endif
