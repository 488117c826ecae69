/* What the files of the engine share. */
#ifndef VMODKIT_ENGINE_INSIDE_H
#define VMODKIT_ENGINE_INSIDE_H

#include <setjmp.h>
#include <string.h>

#include "../sandbox/sandbox.h"
#include "engine.h"

#pragma GCC visibility push(hidden)

/* A JSValue of this build has its tag in the upper half. Any other tag is part of a double. */
enum {
  TAG_BIG_INT = -9,
  TAG_STRING = -7,
  TAG_ROPE = -6,
  TAG_OBJECT = -1,
  TAG_INT = 0,
  TAG_BOOL = 1,
  TAG_NULL = 2,
  TAG_UNDEFINED = 3,
  TAG_EXCEPTION = 6,
  TAG_SHORT_BIG_INT = 7,
  TAG_FIRST_DOUBLE = 8
};
#define TAGGED(tag, payload) ((u64)(u32)(tag) << 32 | (u32)(payload))
#define UNDEFINED TAGGED(TAG_UNDEFINED, 0)
#define EXCEPTION TAGGED(TAG_EXCEPTION, 0)

static inline int32_t tag_of(u64 value) { return (int32_t)(value >> 32); }

/* A block in the engine's memory through which values pass: offsets, and its size. */
enum {
  SCRATCH_WORD = 0,
  SCRATCH_STATE = 8,
  SCRATCH_ARGUMENTS = 16,
  SCRATCH_TEXT = SCRATCH_ARGUMENTS + 8 * (JS_MOST_ARGUMENTS + 1),
  SCRATCH_SIZE = 8192
};

/* Addresses and values inside the engine. They hold for every engine of one image. */
typedef struct landmarks {
  u32 runtime, context, scratch, arena, functions, native_callback;
  /* The first of `__vmodkit_exports`. */
  u64 new_ctx, ctx_of_copies, make_room;
  /* `nextEvent` of src/engine/events.ts, if the module can wait. */
  u64 next_event;
} landmarks;

/* The file holds the memory above QuickJS's stack, which is empty between two runs. */
struct js_image {
  int file;
  u64 size;
  /* The whole memory as a call finds it: the file, with zeroes before it and after it. */
  const uint8_t* view;
  u64 view_size;
  landmarks at;
};

#define MOST_REJECTIONS 16
#define SMALL_PAGE 4096u
/* Given beyond the memory limit, for finding the line of a failure. */
#define MEMORY_RESERVE (2u * 1024 * 1024)

struct js_engine {
  sandbox box;
  landmarks at;
  const js_image* image;
  bool keeps_changes;
  uint64_t most_bytes;

  /* The start of the mapping, and of the list of changed cards. */
  u32* changes;
  /* One byte for each page of the memory. It is set if the engine has its own copy. */
  uint8_t* is_private;
  size_t private_pages;
  /* So much of the memory may be written. It can be more than the memory's present size. */
  u64 writable_bytes;

  /* Of the present run. */
  js_run* run;
  jmp_buf exit;
  js_outcome stopped_by;
  /* The thread's processor time when the run first read it, or 0. */
  int64_t started;
  int64_t used_before_wait;
  bool is_out_of_time, is_finding_trace;
  u64 ctx;
  /* Promises that were rejected and have no handler, and how many more did not fit. */
  u64 rejected[MOST_REJECTIONS];
  size_t rejected_count, rejected_untracked;

  /* What the texts of the last run point into. The next run frees them. */
  u64 held_value;
  u32 held_texts[2];
};

static inline js_engine* engine_of(sandbox* box) { return (js_engine*)box; }

/* ---- limits.c ---- */

/* Runs `work` under the limits. */
js_outcome run_limited(js_engine* engine, js_run* run, js_outcome (*work)(js_engine*, const void*),
                       const void* closure);
__attribute__((noreturn, cold)) void stop(js_engine* engine, js_outcome outcome);

/* Every address and size that comes from the engine goes through this check. */
static inline const char* bytes_at(js_engine* engine, u32 address, u64 size) {
  if (address + size > engine->box.memory.size) stop(engine, JS_FAULT);
  return (const char*)engine->box.memory.data + address;
}

/* The only way to write to the engine's memory, since a reset must know of each change. */
static inline void write_bytes(js_engine* engine, u32 address, const void* bytes, u64 size) {
  char* const to = (char*)bytes_at(engine, address, size);
  sandbox_mark_range(&engine->box, address, size);
  if (size > 0) memmove(to, bytes, size);
}

static inline void put_value(js_engine* engine, u32 address, u64 value) {
  write_bytes(engine, address, &value, sizeof value);
}

static inline u32 allocate(js_engine* engine, size_t size) {
  const u32 address = quickjs_malloc(&engine->box, (u32)size);
  if (address == 0) stop(engine, JS_OUT_OF_MEMORY);
  return address;
}

u32 on_interrupt(sandbox* box, u32 runtime, u32 opaque);
/* Lets QuickJS allocate so many more bytes before it collects garbage, if the limit allows that. */
void plan_collection(js_engine* engine, u64 bytes);

/* ---- mapping.c ---- */

/* Only so much counts towards the limits on a process's data. False if they are reached. */
bool set_writable(js_engine* engine, u64 bytes);
/* Gives back each page that the engine has written, and clears all marks. False if that fails. */
bool drop_private_pages(js_engine* engine);

/* ---- reset.c ---- */

/* For an engine that has no marks, and will be reset. */
void mark_wiped_cards(js_engine* engine);

/* ---- values.c ---- */

/* Copies a text into the engine, and ends it with NUL. Only one copy may exist at a time. */
u32 copy_in(js_engine* engine, js_text text);
void free_copy(js_engine* engine, u32 copy);

u64 to_js(js_engine* engine, const js_value* value);
/* Returns the C string that `out` points into, for free_text(), or 0. */
u32 from_js(js_engine* engine, u64 value, js_value* out);
/* String(value), in the same way. The text is empty if that throws. */
u32 text_of(js_engine* engine, u64 value, js_text* out);
u64 property_of(js_engine* engine, u64 object, const char* name);

static inline void free_text(js_engine* engine, u32 text) {
  if (text) quickjs_JS_FreeCString(&engine->box, engine->at.context, text);
}

static inline void free_value(js_engine* engine, u64 value) {
  if (tag_of(value) < 0 && tag_of(value) >= TAG_BIG_INT)
    quickjs_JS_FreeValue(&engine->box, engine->at.context, value);
}

/* ---- natives.c ---- */

u64 on_native(sandbox* box, u32 context, u64 self, u32 count, u32 arguments, u32 magic);
/* Defines the global `__vmodkit`, which gives the native function of a name. */
void define_native_finder(js_engine* engine);

/* ---- calls.c ---- */

void on_rejection(sandbox* box, u32 context, u64 promise, u64 reason, u32 is_handled, u32 opaque);

/* The callbacks are the last entries of each engine's table of functions, in this order. */
enum { NATIVE_CALLBACK, INTERRUPT_CALLBACK, REJECTION_CALLBACK };

#pragma GCC visibility pop

#endif
