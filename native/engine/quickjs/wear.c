/*
 * Keeps what earlier calls have left in an engine from failing a later call.
 *
 * That is garbage with cycles, or a plain variable that only grows. QuickJS collects garbage when
 * its heap has grown by half, which may be past the memory limit. And to walk a large heap takes
 * longer than a call may. A new copy of the image costs much less.
 */
#include "inside.h"

/* To collect a heap of this size takes up to 25 ms. */
#define LARGE_HEAP (8u << 20)

/* The size at which so many quarters are used of the memory that the image left free. */
static u64 size_at(const js_engine* engine, int quarters) {
  const u64 limit = engine->most_bytes, image = engine->image_bytes;
  return image + (limit > image ? limit - image : 0) / 4 * quarters;
}

void postpone_collection(js_engine* engine) {
  sandbox* const box = &engine->box;
  engine->checked_bytes = box->memory.size;
  box->native_floor = 0; /* This is not the stack of the last run. */
  if (quickjs_JS_GetGCThreshold(box, engine->at.runtime) > LARGE_HEAP)
    quickjs_JS_SetGCThreshold(box, engine->at.runtime, (u32)size_at(engine, 3));
}

bool js_engine_is_worn(js_engine* engine) {
  const u64 size = engine->box.memory.size;
  if (size == engine->checked_bytes) return false;
  if (size > size_at(engine, 2)) return true;
  postpone_collection(engine);
  return false;
}
