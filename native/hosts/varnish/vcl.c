/* The VCLs that have this copy of the module loaded, and what it keeps for each. */
#include <link.h>

#include "timers.h"
#include "varnishd.h"

/*
 * Workers search the list without a lock, so a record is never unlinked while any VCL is loaded: a
 * discard only clears its key, and a later load takes it over. Only the CLI thread writes.
 */
struct loaded_vcl {
  struct loaded_vcl* next;
  const struct vcl* key;
  void* state;
  struct added_filter* filters;
  struct vcl_timers timers;
  /* The compiled VCL's own shared object, which holds its string literals. */
  uintptr_t image_start, image_end;
};

static struct loaded_vcl* loaded_vcls;

static struct loaded_vcl* find_vcl(const struct vcl* key) {
  struct loaded_vcl* vcl = __atomic_load_n(&loaded_vcls, __ATOMIC_ACQUIRE);
  while (vcl != NULL && __atomic_load_n(&vcl->key, __ATOMIC_ACQUIRE) != key) vcl = vcl->next;
  return vcl;
}

void** vmk_vcl_cell(VRT_CTX) { return &find_vcl(ctx->vcl)->state; }

struct added_filter** vmk_vcl_filters(VRT_CTX) {
  return &find_vcl(ctx->vcl)->filters;
}

struct vcl_timers* vmk_vcl_timers(VRT_CTX) {
  return &find_vcl(ctx->vcl)->timers;
}

bool vmk_is_literal(vmk_ctx* ctx, const char* text) {
  const struct loaded_vcl* vcl = find_vcl(vrt(ctx)->vcl);
  return (uintptr_t)text >= vcl->image_start && (uintptr_t)text < vcl->image_end;
}

/*
 * No event tells that a load has succeeded: a VCL that is loaded cold gets none, and another module
 * may refuse the warm event before or after this one. But varnishd's last step is to put the VCL on
 * its list. The link is in a private struct, which begins like this in 6.0 to 9.0.
 */
struct vcl_beginning {
  unsigned magic;
  const void* next;
  const void* previous;
  const void* library;
  const void* conf;
  char state[8];
  const char* name;
};

const void* const* vmk_load_mark(vmk_ctx* ctx) {
  const struct vcl_beginning* vcl = (const struct vcl_beginning*)vrt(ctx)->vcl;
  /* The VRT version does not cover that struct, so a release may have changed it. */
  return vcl->name == VCL_Name(vrt(ctx)->vcl) ? &vcl->previous : NULL;
}

/* Widens a range of one address to the shared object that holds it. */
static int widen_to_image(struct dl_phdr_info* image, size_t size, void* record) {
  (void)size;
  struct loaded_vcl* vcl = record;
  uintptr_t start = UINTPTR_MAX, end = 0;
  for (size_t i = 0; i < image->dlpi_phnum; i++) {
    const ElfW(Phdr)* segment = &image->dlpi_phdr[i];
    if (segment->p_type != PT_LOAD) continue;
    const uintptr_t address = image->dlpi_addr + segment->p_vaddr;
    if (address < start) start = address;
    if (address + segment->p_memsz > end) end = address + segment->p_memsz;
  }
  if (vcl->image_start < start || vcl->image_start >= end) return 0;
  vcl->image_start = start;
  vcl->image_end = end;
  return 1;
}

/* `priv` is a variable of the compiled VCL, so it shows where that lies. */
bool vmk_remember_vcl(VRT_CTX, const struct vmod_priv* priv) {
  struct loaded_vcl* vcl = find_vcl(NULL);
  if (vcl == NULL) {
    if ((vcl = calloc(1, sizeof *vcl)) == NULL) return false;
    vcl->next = loaded_vcls;
    __atomic_store_n(&loaded_vcls, vcl, __ATOMIC_RELEASE);
  }
  vcl->image_start = vcl->image_end = (uintptr_t)priv;
  dl_iterate_phdr(widen_to_image, vcl);
  __atomic_store_n(&vcl->key, ctx->vcl, __ATOMIC_RELEASE);
  return true;
}

void vmk_forget_vcl(VRT_CTX) {
  __atomic_store_n(&find_vcl(ctx->vcl)->key, NULL, __ATOMIC_RELEASE);
  for (const struct loaded_vcl* vcl = loaded_vcls; vcl != NULL; vcl = vcl->next) {
    if (vcl->key != NULL) return;
  }
  while (loaded_vcls != NULL) {
    struct loaded_vcl* unused = loaded_vcls;
    loaded_vcls = unused->next;
    free(unused);
  }
}
