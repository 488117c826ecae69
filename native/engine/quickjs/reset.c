/*
 * Undoes a call. Each card that the call has changed is copied back from the image. The arena and
 * QuickJS's stack change in every call, so their cards stay marked, and they are wiped.
 */
#include "inside.h"

/* A function that calls no other may use so much below the stack pointer. */
#define RED_ZONE 128u

/*
 * Even a read changes counts of references, so in time an engine would get its own copy of each
 * page of a large image. It gives all its pages back when they have this size.
 */
#define MOST_PRIVATE_BYTES (4u << 20)

void mark_wiped_cards(js_engine* engine) {
  sandbox* const box = &engine->box;
  uint8_t* const marks = sandbox_marks(box);
  memset(marks, 1, SANDBOX_STACK_TOP / SANDBOX_CARD);
  memset(marks + box->arena / SANDBOX_CARD, 1, SANDBOX_ARENA_SIZE / SANDBOX_CARD);
  box->arena_next = box->arena;
  box->arena_end = box->arena + SANDBOX_ARENA_SIZE;
}

/* Returns false, and may leave the work unfinished, if the engine has too many pages of its own. */
static bool restore_cards(js_engine* engine) {
  sandbox* const box = &engine->box;
  const u32* const end = box->next_change;
  if ((size_t)(end - engine->changes) > MOST_PRIVATE_BYTES / SANDBOX_CARD) return false;
  if (engine->private_pages > MOST_PRIVATE_BYTES / SMALL_PAGE) return false;
  uint8_t* const memory = box->memory.data;
  uint8_t* const is_private = engine->is_private;
  const uint8_t* const view = engine->image->view;
  for (const u32* card = engine->changes; card != end; ++card) {
    const u64 number = *card, address = number * SANDBOX_CARD;
    memcpy(memory + address, view + address, SANDBOX_CARD + SANDBOX_OVERHANG);
    sandbox_marks(box)[number] = 0;
    if (__builtin_expect(is_private[address / SMALL_PAGE], 1)) continue;
    is_private[address / SMALL_PAGE] = 1;
    if (++engine->private_pages > MOST_PRIVATE_BYTES / SMALL_PAGE) return false;
  }
  const u32 stack = box->stack_low > RED_ZONE ? box->stack_low - RED_ZONE : 0;
  memset(memory + stack, 0, SANDBOX_STACK_TOP - stack);
  memset(memory + box->arena, 0, box->arena_next - box->arena);
  box->arena_next = box->arena;
  return true;
}

uint64_t js_engine_own_bytes(js_engine* engine) {
  const sandbox* const box = &engine->box;
  for (const u32* card = engine->changes; card != box->next_change; ++card) {
    uint8_t* const is_private = &engine->is_private[(u64)*card * SANDBOX_CARD / SMALL_PAGE];
    engine->private_pages += !*is_private;
    *is_private = 1;
  }
  return engine->private_pages * SMALL_PAGE + (box->arena_next - box->arena) +
         (SANDBOX_STACK_TOP - box->stack_low);
}

bool js_engine_reset(js_engine* engine) {
  sandbox* const box = &engine->box;
  /* After a fault, QuickJS may have written to parts of the arena or the stack that it had not
   * taken. */
  if (engine->stopped_by == JS_FAULT || !restore_cards(engine)) {
    if (!drop_private_pages(engine)) return false;
    mark_wiped_cards(engine);
  }
  box->next_change = engine->changes;
  box->stack_pointer = box->stack_low = SANDBOX_STACK_TOP;
  box->memory.size = engine->image->size;
  box->memory.pages = box->memory.size / SANDBOX_PAGE;
  engine->rejected_count = engine->rejected_untracked = 0;
  return true;
}
