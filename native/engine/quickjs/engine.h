/*
 * One copy of QuickJS in its sandbox. One thread at a time may use an engine.
 *
 * This is C because a limit or a fault leaves the engine by longjmp(), which must pass no C++
 * frame.
 */
#ifndef VMODKIT_ENGINE_H
#define VMODKIT_ENGINE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#pragma GCC visibility push(hidden)
#ifdef __cplusplus
extern "C" {
#endif

#define JS_MOST_ARGUMENTS 128
#define JS_MOST_NATIVE_ARGUMENTS 10

typedef enum js_kind {
  JS_UNDEFINED,
  JS_NULL,
  JS_BOOLEAN,
  JS_NUMBER,
  JS_BIGINT,
  JS_STRING,  /* WTF-8 */
  JS_BYTES,   /* a Uint8Array */
  JS_STRINGS, /* an array of strings; only as the result of a native function */
  JS_CONTEXT, /* the `ctx` of the call that is running */
  JS_HUGE_BIGINT,
  JS_OTHER
} js_kind;

typedef struct js_text {
  const char* data;
  size_t size;
} js_text;

typedef struct js_value {
  js_kind kind;
  union {
    bool boolean;
    double number;
    int64_t bigint;
    js_text text;
    struct {
      const js_text* items;
      size_t count;
    } list;
  };
} js_value;

/* After JS_OUT_OF_TIME and those that follow it, the engine must be reset or freed. */
typedef enum js_outcome {
  JS_RETURNED,
  JS_THREW,
  JS_NEVER_SETTLED,
  JS_OUT_OF_TIME,
  JS_STOPPED_EARLY,
  JS_OUT_OF_MEMORY,
  JS_OUT_OF_STACK,
  JS_NEEDS_INTL,
  JS_FAULT
} js_outcome;

/* One run of JavaScript. The texts that it gets lie in the engine, and last until its next
 * run or reset. */
typedef struct js_run {
  /* Is given to the functions that the engine's user defines. */
  void* host;
  /* Of the thread's processor time. */
  int64_t nanoseconds;
  /* How much of the caller's stack the engine may use. */
  size_t stack_bytes;

  js_value result;
  /* The exception as text, and QuickJS's list of the calls that led to a failure. */
  js_text message;
  js_text trace;
} js_run;

typedef struct js_engine js_engine;
/* An engine's whole state, from which any thread may make engines. */
typedef struct js_image js_image;

/*
 * These two return NULL and set errno if they fail. `image` may be NULL, and must outlive the
 * engine. An engine that `keeps_changes` can become an image. Any other must be reset after each
 * call.
 */
js_engine* js_engine_new(const js_image* image, bool keeps_changes, uint64_t most_bytes);
js_image* js_image_new(const js_engine* engine);
void js_engine_free(js_engine* engine);
void js_image_free(js_image* image);
uint64_t js_image_bytes(const js_image* image);
/* The size that an image of the engine would have. */
uint64_t js_engine_bytes(const js_engine* engine);

/*
 * Runs a module's top level in an engine that has no image. The module must set the global
 * `__vmodkit_exports`, as `register` in src/engine/define.ts does, with `count` functions.
 */
js_outcome js_engine_start(js_engine* engine, js_run* run, js_text source, size_t count);

/* Calls one of these functions with `ctx` and the arguments, and runs its promises out. */
js_outcome js_engine_call(js_engine* engine, js_run* run, size_t function,
                          const js_value* arguments, size_t count);

/* The last run before js_image_new(). It does work that each call would otherwise repeat. */
js_outcome js_engine_prepare_image(js_engine* engine, js_run* run);

/*
 * Makes the engine equal to its image again, whatever the outcome of the call was. If the system
 * refuses that, the result is false, and the engine must be freed.
 */
bool js_engine_reset(js_engine* engine);

/* For a native function: makes the engine look at the clock when the function has returned. */
void js_engine_expect_delay(js_engine* engine);

/* For a native function: the processor time between these two is not the run's. */
void js_engine_begin_wait(js_engine* engine);
void js_engine_end_wait(js_engine* engine);

/* For an engine that will be reset: how much of its memory it does not share with its image. */
uint64_t js_engine_own_bytes(js_engine* engine);

/* ---- What the engine's user defines ---- */

/* A number from 0 up, or -1. */
int js_find_native(void* host, js_text name);
/* Returns NULL, or the name of an error whose message is in `result`. */
const char* js_run_native(void* host, int native, const js_value* arguments, size_t count,
                          js_value* result);
/* The time for `Date`, in seconds. */
double js_clock(void* host);
/* A long run asks this about twice in a millisecond, and gives the processor time it has used. */
bool js_must_make_way(void* host, int64_t nanoseconds);

#ifdef __cplusplus
}
#endif
#pragma GCC visibility pop

#endif
