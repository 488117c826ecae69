/*
 * Background work. Each timer has a thread while its VCL is warm, and holds the VCL for as long as
 * a run may begin or is under way. The CLI thread joins a thread only when it has no run left to
 * wait for, but always before the discard ends, so no thread is left in unloaded code.
 */
#include "timers.h"

#include <signal.h>
#include <stdio.h>
#include <time.h>

enum { TIMER_WORKSPACE = 64 * 1024 };

enum timer_phase {
  TIMER_COLD,
  TIMER_WARMING,  /* Another module may still refuse the warm event. */
  TIMER_ACCEPTED, /* varnishd is still warming the VCL's backends. */
  TIMER_WAITING,
  TIMER_RUNNING
};

struct timer {
  struct timer* next;
  double period;
  vmk_timer_run* run;
  void* work;
  VCL_VCL vcl;
  unsigned syntax;

  /* Only the CLI thread uses these. */
  pthread_t thread;
  bool has_thread;

  /* The mutex guards these. A run also reads `stop` without it. */
  pthread_mutex_t mutex;
  pthread_cond_t changed;
  enum timer_phase phase;
  bool stop;
  double due; /* on the monotonic clock */

  /* Only the timer's thread uses these, while there is one. */
  struct vclref* hold;
  VCL_BACKEND latch;
  struct vsb* failure;
  void* workspace[TIMER_WORKSPACE / sizeof(void*)];
};

char vmk_timer_mark;

bool vmk_in_background(vmk_ctx* ctx) { return vmk_timer_run_of(vrt(ctx)) != NULL; }

/* ---- The way from the warm event to the first run ---- */

static void timer_move_on(struct timer* timer, enum timer_phase from, enum timer_phase to) {
  pthread_mutex_lock(&timer->mutex);
  if (timer->phase == from) timer->phase = to;
  pthread_cond_signal(&timer->changed);
  pthread_mutex_unlock(&timer->mutex);
}

/*
 * If a later module refuses the warm event, varnishd ignores every hold, and may free the VCL at
 * once. So no run begins until all modules have accepted. Only directors are told of that, which is
 * why a VCL's timers have one, the witness.
 */
static void timers_witness_event(VCL_BACKEND witness, enum vcl_event_e event) {
  if (event != VCL_EVENT_WARM) return;
  const struct vcl_timers* timers = witness->priv;
  for (struct timer* timer = timers->first; timer != NULL; timer = timer->next) {
    timer_move_on(timer, TIMER_WARMING, TIMER_ACCEPTED);
  }
}

/*
 * In 7.7, a backend that is added while varnishd warms the others is warmed twice, which panics.
 * No release destroys a director during that walk. So the thread deletes a director, the latch, and
 * knows from its destruction that the walk is over.
 */
static void timer_latch_destroyed(VCL_BACKEND latch) {
  timer_move_on(latch->priv, TIMER_ACCEPTED, TIMER_WAITING);
}

static const struct vdi_methods timers_witness_methods = {
    .magic = VDI_METHODS_MAGIC, .type = "timers", .event = timers_witness_event};
static const struct vdi_methods timer_latch_methods = {
    .magic = VDI_METHODS_MAGIC, .type = "timer", .destroy = timer_latch_destroyed};

/* It does not show in backend.list. Adding to a VCL that is loading or warming cannot fail. */
static VCL_BACKEND timer_hidden_director(VRT_CTX, const struct vdi_methods* methods, void* owner) {
  VCL_BACKEND director =
      VRT_AddDirector(ctx, methods, owner, "(%s of %s)", methods->type, vmk_this_module.name);
  VRT_DisableDirector(director);
  return director;
}

/* ---- The timer's own thread ---- */

static void timer_run_once(struct timer* timer) {
  struct timer_run run = {.task_state = NULL};
  WS_Init(&run.workspace, "tmr", timer->workspace, sizeof timer->workspace);
  vmk_handling handling = {0};
  const struct vrt_ctx ctx = {.magic = VRT_CTX_MAGIC,
                              .syntax = timer->syntax,
                              .VMK_HANDLING = (void*)handling,
                              .msg = timer->failure,
                              .vcl = timer->vcl,
                              .ws = &run.workspace,
                              .now = vmk_seconds(CLOCK_REALTIME),
                              .specific = &vmk_timer_mark};
  timer->run(vmk_host(&ctx), timer->work, &timer->stop);
  vmk_state_release(&run.task_state);

  if (VSB_finish(timer->failure) == 0 && VSB_len(timer->failure) > 0) {
    const char* text = VSB_data(timer->failure);
    VSL(SLT_VCL_Error, NO_VXID, "%.*s", (int)strcspn(text, "\n"), text);
  }
  VSB_clear(timer->failure);
}

/* With the mutex held. */
static void timer_wait_out(struct timer* timer, enum timer_phase phase) {
  while (timer->phase == phase) pthread_cond_wait(&timer->changed, &timer->mutex);
}

/* With the mutex held. False if the timer has been stopped. */
static bool timer_wait_until_due(struct timer* timer) {
  const time_t seconds = (time_t)timer->due;
  const struct timespec due = {seconds, (long)((timer->due - (double)seconds) * 1e9)};
  while (!timer->stop && pthread_cond_timedwait(&timer->changed, &timer->mutex, &due) == 0) {
  }
  return !timer->stop;
}

static void* timer_thread(void* argument) {
  struct timer* timer = argument;
  char name[16];
  snprintf(name, sizeof name, "timer-%.9s", vmk_this_module.name);
  pthread_setname_np(pthread_self(), name);

  pthread_mutex_lock(&timer->mutex);
  timer_wait_out(timer, TIMER_WARMING);
  pthread_mutex_unlock(&timer->mutex);
  VRT_DelDirector(&timer->latch);

  pthread_mutex_lock(&timer->mutex);
  timer_wait_out(timer, TIMER_ACCEPTED);
  while (timer_wait_until_due(timer)) {
    timer->phase = TIMER_RUNNING;
    pthread_mutex_unlock(&timer->mutex);
    timer_run_once(timer);
    pthread_mutex_lock(&timer->mutex);
    timer->phase = TIMER_WAITING;
    timer->due = vmk_seconds(CLOCK_MONOTONIC) + timer->period;
  }
  timer->phase = TIMER_COLD;
  pthread_mutex_unlock(&timer->mutex);
  VRT_VCL_Allow_Discard(&timer->hold);
  return NULL;
}

/* ---- The CLI thread ---- */

static void timer_join(struct timer* timer) {
  if (timer->has_thread) pthread_join(timer->thread, NULL);
  timer->has_thread = false;
}

/* Signals for the process go to varnishd's own threads. A fault must still reach its handler. */
static int timer_create_thread(struct timer* timer) {
  static const int faults[] = {SIGABRT, SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGSYS, SIGTRAP};
  sigset_t blocked, before;
  sigfillset(&blocked);
  for (size_t i = 0; i < sizeof faults / sizeof *faults; i++) sigdelset(&blocked, faults[i]);
  pthread_sigmask(SIG_SETMASK, &blocked, &before);
  const int error = pthread_create(&timer->thread, NULL, timer_thread, timer);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return error;
}

static bool timer_start(VRT_CTX, struct timer* timer) {
  /* varnishd warms no VCL that is still held, so an earlier thread has ended its last run. */
  timer_join(timer);
  char reason[128];
  snprintf(reason, sizeof reason, "background work of %.100s", vmk_this_module.name);
  timer->hold = VRT_VCL_Prevent_Discard(ctx, reason);
  timer->latch = timer_hidden_director(ctx, &timer_latch_methods, timer);
  timer->phase = TIMER_WARMING;
  timer->stop = false;
  const int error = timer_create_thread(timer);
  timer->has_thread = error == 0;
  if (timer->has_thread) return true;
  timer->phase = TIMER_COLD;
  VRT_DelDirector(&timer->latch);
  VRT_VCL_Allow_Discard(&timer->hold);
  VSB_printf(ctx->msg, "%s: warm event: cannot start a thread for background work: %s\n",
             vmk_this_module.name, strerror(error));
  return false;
}

static void timer_stop(struct timer* timer) {
  pthread_mutex_lock(&timer->mutex);
  __atomic_store_n(&timer->stop, true, __ATOMIC_RELEASE);
  const bool is_running = timer->phase == TIMER_RUNNING;
  if (!is_running) timer->phase = TIMER_COLD;
  pthread_cond_signal(&timer->changed);
  pthread_mutex_unlock(&timer->mutex);
  /* Its hold is then gone before the next command, which may warm or discard the VCL. */
  if (!is_running) timer_join(timer);
}

static void timers_discard(struct vcl_timers* timers) {
  while (timers->first != NULL) {
    struct timer* timer = timers->first;
    timers->first = timer->next;
    timer_join(timer);
    pthread_cond_destroy(&timer->changed);
    pthread_mutex_destroy(&timer->mutex);
    VSB_destroy(&timer->failure);
    free(timer);
  }
  VRT_DelDirector(&timers->witness);
  *timers = (struct vcl_timers){.event = NULL};
}

static bool timers_event(VRT_CTX, struct vcl_timers* timers, enum vcl_event_e event) {
  if (event == VCL_EVENT_DISCARD) timers_discard(timers);
  for (struct timer* timer = timers->first; timer != NULL; timer = timer->next) {
    if (event == VCL_EVENT_COLD) timer_stop(timer);
    if (event == VCL_EVENT_WARM && !timer_start(ctx, timer)) return false;
  }
  return true;
}

bool vmk_timer_add(vmk_ctx* host, double period, vmk_timer_run* run, void* work) {
  VRT_CTX = vrt(host);
  struct vcl_timers* timers = vmk_vcl_timers(ctx);
  if (timers->event == NULL) {
    timers->event = timers_event;
    timers->witness = timer_hidden_director(ctx, &timers_witness_methods, timers);
  }
  struct timer* timer = calloc(1, sizeof *timer);
  if (timer == NULL || (timer->failure = VSB_new_auto()) == NULL) {
    free(timer);
    return false;
  }
  timer->period = period;
  timer->run = run;
  timer->work = work;
  timer->vcl = ctx->vcl;
  timer->syntax = ctx->syntax;
  timer->due = vmk_seconds(CLOCK_MONOTONIC) + period;

  pthread_mutex_init(&timer->mutex, NULL);
  pthread_condattr_t monotonic;
  pthread_condattr_init(&monotonic);
  pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
  pthread_cond_init(&timer->changed, &monotonic);
  pthread_condattr_destroy(&monotonic);

  timer->next = timers->first;
  timers->first = timer;
  return true;
}
