/*
 * Counted references to backends. A module may drop one anywhere, but varnishd cannot free a
 * backend anywhere: not during a warm or cold event, and not under the lock of backend.list, which
 * may itself be waiting for a lock of the module's. So a dropped reference goes on a list, which is
 * emptied at the end of a task, by a timer, or at the discard.
 */
#include "backends.h"
#include "keep_warm.h"

struct hold {
  vmk_hold counted;
  VTAILQ_ENTRY(hold) link;
  enum hold_kind kind;
  void (*on_orphaned)(VCL_BACKEND);
  /* Both are NULL in a hold that has outlived its VCL. */
  struct vcl_holds* owner;
  VCL_BACKEND backend;
};

VTAILQ_HEAD(hold_list, hold);

struct vcl_holds {
  struct vcl_holds* next;
  VCL_VCL vcl;
  struct hold_list own, others, dropped;
  size_t dropped_count;
  bool is_cold;
};

/* It guards all the lists. Nothing that takes a lock of varnishd's is called under it. */
static pthread_mutex_t holds_mutex = PTHREAD_MUTEX_INITIALIZER;
static struct vcl_holds* all_holds;

/* With the mutex held. It points to NULL if memory ran out at the load event. */
static struct vcl_holds** holds_link(VCL_VCL vcl) {
  struct vcl_holds** link = &all_holds;
  while (*link != NULL && (*link)->vcl != vcl) link = &(*link)->next;
  return link;
}

static struct vcl_holds* holds_of(VRT_CTX) {
  pthread_mutex_lock(&holds_mutex);
  struct vcl_holds* holds = *holds_link(ctx->vcl);
  pthread_mutex_unlock(&holds_mutex);
  return holds;
}

static struct hold_list* holds_list_for(const struct hold* hold) {
  const bool is_own = hold->kind == HOLD_MADE || hold->kind == HOLD_DIRECTOR;
  return is_own ? &hold->owner->own : &hold->owner->others;
}

/* VRT_DelDirector would assert in 7.1 and 7.2 that nobody else has a count. */
static void hold_let_go(VCL_BACKEND backend, enum hold_kind kind) {
  if (kind != HOLD_UNCOUNTED) VRT_Assign_Backend(&backend, NULL);
}

vmk_hold* vmk_hold_adopt(VRT_CTX, VCL_BACKEND backend, enum hold_kind kind,
                         void (*on_orphaned)(VCL_BACKEND)) {
  struct vcl_holds* owner = holds_of(ctx);
  struct hold* hold = owner != NULL ? malloc(sizeof *hold) : NULL;
  if (hold == NULL) {
    hold_let_go(backend, kind);
    return NULL;
  }
  *hold = (struct hold){
      .counted = {1}, .kind = kind, .on_orphaned = on_orphaned, .owner = owner, .backend = backend};
  pthread_mutex_lock(&holds_mutex);
  VTAILQ_INSERT_HEAD(holds_list_for(hold), hold, link);
  pthread_mutex_unlock(&holds_mutex);
  return &hold->counted;
}

/* False if another thread has just dropped the last count. */
static bool hold_count_again(struct hold* hold) {
  size_t count = __atomic_load_n(&hold->counted.count, __ATOMIC_RELAXED);
  while (count > 0 && !__atomic_compare_exchange_n(&hold->counted.count, &count, count + 1, true,
                                                   __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
  }
  return count > 0;
}

/* The module's own backends have one hold each, so that they are deleted with the last reference.
 */
static vmk_hold* holds_find_own(VRT_CTX, VCL_BACKEND backend) {
  pthread_mutex_lock(&holds_mutex);
  struct vcl_holds* holds = *holds_link(ctx->vcl);
  struct hold* hold = holds != NULL ? VTAILQ_FIRST(&holds->own) : NULL;
  while (hold != NULL && hold->backend != backend) hold = VTAILQ_NEXT(hold, link);
  const bool is_found = hold != NULL && hold_count_again(hold);
  pthread_mutex_unlock(&holds_mutex);
  return is_found ? &hold->counted : NULL;
}

vmk_hold* vmk_backend_hold(vmk_ctx* host, const void* backend) {
  vmk_hold* own = holds_find_own(vrt(host), backend);
  if (own != NULL) return own;
  if (!vmk_may_be_counted(backend)) return vmk_hold_adopt(vrt(host), backend, HOLD_UNCOUNTED, NULL);
  VCL_BACKEND counted = NULL;
  VRT_Assign_Backend(&counted, backend);
  return vmk_hold_adopt(vrt(host), counted, HOLD_COUNTED, NULL);
}

VCL_BACKEND vmk_held_backend(const vmk_hold* hold) { return ((const struct hold*)hold)->backend; }

const void* vmk_hold_backend(vmk_ctx* host, const vmk_hold* counted) {
  const struct hold* hold = (const struct hold*)counted;
  if (hold->owner == NULL || hold->owner->vcl != vrt(host)->vcl) return NULL;
  if (hold->kind == HOLD_UNCOUNTED && vrt(host)->method == VCL_MET_FINI) return NULL;
  return hold->backend;
}

void vmk_hold_release(vmk_hold* counted) {
  struct hold* hold = (struct hold*)counted;
  pthread_mutex_lock(&holds_mutex);
  struct vcl_holds* owner = hold->owner;
  if (owner != NULL) {
    /* It leaves backend.list at once. */
    if (hold->kind == HOLD_MADE) VRT_DisableDirector(hold->backend);
    VTAILQ_REMOVE(holds_list_for(hold), hold, link);
    VTAILQ_INSERT_TAIL(&owner->dropped, hold, link);
    __atomic_add_fetch(&owner->dropped_count, 1, __ATOMIC_RELAXED);
  }
  pthread_mutex_unlock(&holds_mutex);
  if (owner == NULL) free(hold);
}

/* False if there was nothing to free. */
static bool holds_free_one(struct vcl_holds* holds) {
  if (__atomic_load_n(&holds->dropped_count, __ATOMIC_RELAXED) == 0) return false;
  pthread_mutex_lock(&holds_mutex);
  struct hold* hold = VTAILQ_FIRST(&holds->dropped);
  if (hold != NULL) {
    VTAILQ_REMOVE(&holds->dropped, hold, link);
    __atomic_sub_fetch(&holds->dropped_count, 1, __ATOMIC_RELAXED);
  }
  pthread_mutex_unlock(&holds_mutex);
  if (hold == NULL) return false;
  hold_let_go(hold->backend, hold->kind);
  free(hold);
  return true;
}

void vmk_hold_end_task(vmk_hold* hold) {
  struct vcl_holds* owner = ((struct hold*)hold)->owner;
  if (__atomic_sub_fetch(&hold->count, 1, __ATOMIC_ACQ_REL) == 0) vmk_hold_release(hold);
  while (owner != NULL && holds_free_one(owner)) {
  }
}

bool vmk_timer_may_make(VRT_CTX) {
  struct vcl_holds* holds = holds_of(ctx);
  if (holds == NULL) return false;
  while (!__atomic_load_n(&holds->is_cold, __ATOMIC_ACQUIRE)) {
    if (__atomic_load_n(&holds->dropped_count, __ATOMIC_RELAXED) <= VMK_DROPPED_LEFT_BY_TIMERS)
      return true;
    holds_free_one(holds);
  }
  return false;
}

static void holds_load(VRT_CTX) {
  struct vcl_holds* holds = calloc(1, sizeof *holds);
  if (holds == NULL) return;
  holds->vcl = ctx->vcl;
  VTAILQ_INIT(&holds->own);
  VTAILQ_INIT(&holds->others);
  VTAILQ_INIT(&holds->dropped);
  pthread_mutex_lock(&holds_mutex);
  *holds_link(ctx->vcl) = holds;
  pthread_mutex_unlock(&holds_mutex);
}

/* A reference in a global outlives its VCL, whose backends must go all the same. */
static bool holds_orphan_one(struct hold_list* list) {
  pthread_mutex_lock(&holds_mutex);
  struct hold* hold = VTAILQ_FIRST(list);
  /* Once the mutex is free, another thread may free the hold. */
  struct hold was = {.kind = HOLD_UNCOUNTED};
  if (hold != NULL) {
    was.kind = hold->kind;
    was.on_orphaned = hold->on_orphaned;
    was.backend = hold->backend;
    VTAILQ_REMOVE(list, hold, link);
    hold->backend = NULL;
    hold->owner = NULL;
  }
  pthread_mutex_unlock(&holds_mutex);
  if (was.on_orphaned != NULL) was.on_orphaned(was.backend);
  hold_let_go(was.backend, was.kind);
  return was.backend != NULL;
}

static void holds_discard(struct vcl_holds* holds) {
  while (holds_orphan_one(&holds->own) || holds_orphan_one(&holds->others) ||
         holds_free_one(holds)) {
  }
  pthread_mutex_lock(&holds_mutex);
  *holds_link(holds->vcl) = holds->next;
  pthread_mutex_unlock(&holds_mutex);
  free(holds);
}

void vmk_backends_event(vmk_ctx* host, vmk_event event) {
  if (event == VMK_EVENT_LOAD) holds_load(vrt(host));
  struct vcl_holds* holds = holds_of(vrt(host));
  if (holds == NULL) return;
  __atomic_store_n(&holds->is_cold, event == VMK_EVENT_COLD, __ATOMIC_RELEASE);
  if (event == VMK_EVENT_COLD) vmk_wait_for_keepers();
  if (event == VMK_EVENT_DISCARD) holds_discard(holds);
}
