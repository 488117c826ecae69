/*
 * Stops a run that passes a limit, and finds out where it was.
 *
 * Reading the processor time is a system call, so a run first reads it when it has used up its
 * first fuel. Most runs end before that.
 */
#undef _FORTIFY_SOURCE /* Its longjmp() can mistake the engine's stack for a damaged one. */
#include <time.h>

#include "inside.h"

/* Roughly half a millisecond of work. */
#define FUEL 100000
/*
 * When the time is up, this lets QuickJS reach its own next check, which knows the exact line.
 * Many built-in functions never get there.
 */
#define LAST_FUEL 1000000
/* Kept free of QuickJS's stack, for finding the line. */
#define STACK_RESERVE (64u * 1024)

static _Thread_local js_engine* running;

void stop(js_engine* engine, js_outcome outcome) {
  if (engine->stopped_by == JS_RETURNED) engine->stopped_by = outcome;
  _longjmp(engine->exit, 1);
}

void sandbox_fault(void) { stop(running, JS_FAULT); }

void sandbox_overflow(sandbox* box) { stop(engine_of(box), JS_OUT_OF_STACK); }

/* Half of the memory that is left. The other half is for the allocator's waste. */
static u64 room_for_garbage(js_engine* engine, u64 allocated) {
  const u64 used = SANDBOX_STACK_TOP + SANDBOX_ARENA_SIZE + allocated;
  return used < engine->most_bytes ? (engine->most_bytes - used) / 2 : 0;
}

void plan_collection(js_engine* engine, u64 bytes) {
  const u64 allocated = quickjs_qjs_get_allocated_size(&engine->box);
  const u64 room = room_for_garbage(engine, allocated);
  quickjs_JS_SetGCThreshold(&engine->box, engine->at.runtime,
                            (u32)(allocated + (bytes < room ? bytes : room)));
}

/* After a collection, QuickJS waits until its heap has grown by half. That may pass the limit. */
static void keep_collection_within_limit(js_engine* engine) {
  const u32 threshold = quickjs_JS_GetGCThreshold(&engine->box, engine->at.runtime);
  const u32 allocated = quickjs_qjs_get_allocated_size(&engine->box);
  if (threshold > allocated) plan_collection(engine, threshold - allocated);
}

u32 sandbox_grow(sandbox* box, u32 pages) {
  js_engine* const engine = engine_of(box);
  const u64 before = box->memory.pages, size = (before + pages) * SANDBOX_PAGE;
  if (size > engine->most_bytes + (engine->is_finding_trace ? MEMORY_RESERVE : 0) ||
      (size > engine->writable_bytes && !set_writable(engine, size))) {
    stop(engine, JS_OUT_OF_MEMORY);
  }
  box->memory.pages += pages;
  box->memory.size = size;
  return (u32)before;
}

/* Returns the processor time that the run has used. */
static int64_t read_clock(js_engine* engine) {
  struct timespec time;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  const int64_t now = time.tv_sec * INT64_C(1000000000) + time.tv_nsec;
  if (engine->started == 0) engine->started = now;
  return now - engine->started;
}

void sandbox_refuel(sandbox* box) {
  js_engine* const engine = engine_of(box);
  if (engine->is_out_of_time) stop(engine, JS_OUT_OF_TIME);
  const int64_t used = read_clock(engine);
  engine->is_out_of_time = used >= engine->run->nanoseconds;
  box->fuel = engine->is_out_of_time ? LAST_FUEL : FUEL;
  if (!engine->is_out_of_time && js_must_make_way(engine->run->host, used))
    stop(engine, JS_STOPPED_EARLY);
  if (engine->at.runtime) keep_collection_within_limit(engine);
}

u32 on_interrupt(sandbox* box, u32 runtime, u32 opaque) { return engine_of(box)->is_out_of_time; }

void js_engine_expect_delay(js_engine* engine) {
  if (engine->started == 0) read_clock(engine);
  engine->box.fuel = 0;
}

void js_engine_begin_wait(js_engine* engine) { engine->used_before_wait = read_clock(engine); }

void js_engine_end_wait(js_engine* engine) {
  /* In Node, other engines have run on this thread meanwhile. */
  running = engine;
  engine->started += read_clock(engine) - engine->used_before_wait;
}

/*
 * QuickJS's frames are still in its memory after a longjmp(), so a new Error lists them. The engine
 * may be damaged, but it is reset or freed next, and another fault only costs the trace.
 */
static void find_trace(js_engine* engine) {
  sandbox* const box = &engine->box;
  box->fuel = 100 * LAST_FUEL;
  box->stack_floor = 0;
  engine->is_out_of_time = engine->is_finding_trace = true;
  if (engine->at.scratch == 0 || _setjmp(engine->exit)) return;
  const u64 error = quickjs_JS_NewError(box, engine->at.context);
  text_of(engine, property_of(engine, error, "stack"), &engine->run->trace);
}

js_outcome run_limited(js_engine* engine, js_run* run, js_outcome (*work)(js_engine*, const void*),
                       const void* closure) {
  running = engine;
  engine->run = run;
  engine->started = 0;
  engine->stopped_by = JS_RETURNED;
  engine->is_out_of_time = engine->is_finding_trace = false;
  engine->box.fuel = FUEL;
  engine->box.stack_floor = STACK_RESERVE;
  engine->box.native_floor = (uintptr_t)__builtin_frame_address(0) - run->stack_bytes;
  if (_setjmp(engine->exit)) {
    if (run->trace.size == 0) find_trace(engine);
    return engine->stopped_by;
  }
  const js_outcome outcome = work(engine, closure);
  return engine->is_out_of_time ? JS_OUT_OF_TIME : outcome;
}
