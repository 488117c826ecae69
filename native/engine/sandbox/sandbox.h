/*
 * QuickJS as wasm2c translates it, under the same names for every release of wasm2c.
 * src/build/languages/typescript/rewrite.ts gives it these names, and adds the checks.
 *
 * A sandbox lies in a mapping that also holds its memory. Every address that the translated code
 * can form is inside that mapping, so a load needs no check.
 *
 * The memory is divided into cards of 64 bytes, and each card has a mark of one byte. A store tests
 * the mark, and the first store to a card adds the card to a list of changes. ../quickjs/reset.c
 * uses that list to undo a call.
 */
#ifndef VMODKIT_SANDBOX_H
#define VMODKIT_SANDBOX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#pragma GCC visibility push(hidden)

typedef uint32_t u32;
typedef uint64_t u64;

_Static_assert(sizeof(void*) == 8 && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__,
               "a body in TypeScript needs a machine that has 64 bits and is little-endian");

#define SANDBOX_PAGE 65536u
#define SANDBOX_CARD 64u
/* An unaligned store can reach this far into the next card, which it does not mark. */
#define SANDBOX_OVERHANG 8u
/* An address has 32 bits, and rewrite.ts refuses an instruction that adds 16 MiB or more. */
#define SANDBOX_ADDRESSES ((1ull << 32) + (1u << 24) + 64 * SANDBOX_PAGE)
/* Where the table of functions, the marks and the memory begin, counted from the sandbox. */
#define SANDBOX_TABLE 8192u
#define SANDBOX_MARKS 65536u
#define SANDBOX_MEMORY (SANDBOX_MARKS + SANDBOX_ADDRESSES / SANDBOX_CARD)
/* QuickJS keeps a stack of its own at the start of its memory. It grows towards 0. */
#define SANDBOX_STACK_TOP 1048576u

typedef struct {
  uint8_t* data;
  u64 pages;
  u64 size;
} wasm_rt_memory_t;

typedef struct {
  struct sandbox_function* data;
  u32 size;
} wasm_rt_funcref_table_t;

typedef struct sandbox {
  /* Each turn of a loop takes one unit. Below 0, sandbox_refuel() is called. */
  int64_t fuel;
  /* The lowest addresses that the machine's stack and QuickJS's own stack may reach. */
  uintptr_t native_floor;
  u32 stack_floor;
  /* QuickJS's stack pointer, and its lowest value since the last reset. */
  u32 stack_pointer, stack_low;
  /* Where the number of the next changed card is written. */
  u32* next_change;
  /* See replaced.h. `arena_end` is 0 while the arena is not in use. */
  u32 arena, arena_next, arena_end;
  wasm_rt_memory_t memory;
  wasm_rt_funcref_table_t table;
  struct sandbox *env, *wasi;
} sandbox;

#define SANDBOX_ARENA_SIZE (256u * 1024)

/* The C types of the functions that QuickJS can be given. */
typedef enum {
  SANDBOX_NATIVE,    /* JSCFunctionMagic */
  SANDBOX_INTERRUPT, /* JSInterruptHandler */
  SANDBOX_REJECTION  /* JSHostPromiseRejectionTracker */
} sandbox_callback;

/* Fills a sandbox whose mapping is all zeroes. */
void sandbox_instantiate(sandbox* self);
/* Returns what QuickJS takes as a pointer to the function. */
u32 sandbox_add_callback(sandbox* self, sandbox_callback kind, void (*function)(void));

/* ---- What the translated code calls ---- */

__attribute__((noreturn, cold)) void sandbox_fault(void);
__attribute__((noreturn, cold)) void sandbox_overflow(sandbox* self);
__attribute__((cold)) void sandbox_refuel(sandbox* self);
/* Returns the number of pages that the memory had before. */
u32 sandbox_grow(sandbox* self, u32 pages);

/* QuickJS is about to throw an error. `list` is the address of the format's arguments. */
void sandbox_before_error(sandbox* self, u32 format, u32 list);

static inline uint8_t* sandbox_marks(sandbox* self) { return (uint8_t*)self + SANDBOX_MARKS; }

/* Comes before each store of at most 8 bytes. It calls nothing that returns, to spare registers. */
static inline __attribute__((always_inline)) void sandbox_mark(sandbox* self, u64 address) {
  u64 card = address / SANDBOX_CARD;
  if (__builtin_expect(sandbox_marks(self)[card] != 0, 1)) return;
  /* This stops the compiler from preparing the lines below in the usual path. */
  __asm__("" : "+r"(card));
  if (card >= self->memory.size / SANDBOX_CARD) sandbox_fault();
  sandbox_marks(self)[card] = 1;
  *self->next_change++ = (u32)card;
}

/* Comes before any other write to the memory. */
static inline void sandbox_mark_range(sandbox* self, u64 address, u64 size) {
  for (u64 at = address & -(u64)SANDBOX_CARD; at < address + size; at += SANDBOX_CARD)
    sandbox_mark(self, at);
}

u32 import_host_call(sandbox*, u32, u32, u32, u32, u32);
u32 import_host_get_timezone_offset(sandbox*, u32, u32);
u32 import_host_interrupt(sandbox*);
u32 import_host_module_load(sandbox*, u32, u32);
u32 import_host_module_normalize(sandbox*, u32, u32);
void import_host_promise_rejection(sandbox*, u32, u32, u32);
u32 import_clock_time_get(sandbox*, u32, u64, u32);
u32 import_fd_close(sandbox*, u32);
u32 import_fd_fdstat_get(sandbox*, u32, u32);
u32 import_fd_seek(sandbox*, u32, u64, u32, u32);
u32 import_fd_write(sandbox*, u32, u32, u32, u32);
u32 import_random_get(sandbox*, u32, u32);

/* ---- What we call. quickjs.h describes these. A JSValue is a u64, and a pointer is a u32. ---- */

void quickjs_initialize(sandbox*);
u32 quickjs_calloc(sandbox*, u32, u32);
u32 quickjs_malloc(sandbox*, u32);
void quickjs_free(sandbox*, u32);
u32 quickjs_qjs_init(sandbox*);
u32 quickjs_qjs_get_allocated_size(sandbox*);
u32 quickjs_qjs_get_context_ptr(sandbox*);
u32 quickjs_qjs_get_runtime_ptr(sandbox*);
u64 quickjs_JS_Call(sandbox*, u32, u64, u64, u32, u32);
u64 quickjs_JS_DupValue(sandbox*, u32, u64);
u64 quickjs_JS_Eval(sandbox*, u32, u32, u32, u32, u32);
u32 quickjs_JS_ExecutePendingJob(sandbox*, u32, u32);
void quickjs_JS_FreeCString(sandbox*, u32, u32);
void quickjs_JS_FreeValue(sandbox*, u32, u64);
u64 quickjs_JS_GetException(sandbox*, u32);
u32 quickjs_JS_GetGCThreshold(sandbox*, u32);
u64 quickjs_JS_GetGlobalObject(sandbox*, u32);
u64 quickjs_JS_GetPropertyStr(sandbox*, u32, u64, u32);
u64 quickjs_JS_GetPropertyUint32(sandbox*, u32, u64, u32);
u32 quickjs_JS_GetTypedArrayType(sandbox*, u64);
u32 quickjs_JS_GetUint8Array(sandbox*, u32, u32, u64);
u32 quickjs_JS_IsJobPending(sandbox*, u32);
u32 quickjs_JS_IsPromise(sandbox*, u64);
u32 quickjs_JS_IsStrictEqual(sandbox*, u32, u64, u64);
u64 quickjs_JS_NewArrayFrom(sandbox*, u32, u32, u32);
u64 quickjs_JS_NewBigInt64(sandbox*, u32, u64);
u64 quickjs_JS_NewCFunction2(sandbox*, u32, u32, u32, u32, u32, u32);
u64 quickjs_JS_NewError(sandbox*, u32);
u64 quickjs_JS_NewNumber(sandbox*, u32, double);
u64 quickjs_JS_NewStringLen(sandbox*, u32, u32, u32);
u64 quickjs_JS_NewUint8ArrayCopy(sandbox*, u32, u32, u32);
u64 quickjs_JS_PromiseResult(sandbox*, u32, u64);
u32 quickjs_JS_PromiseState(sandbox*, u32, u64);
void quickjs_JS_RunGC(sandbox*, u32);
void quickjs_JS_SetGCThreshold(sandbox*, u32, u32);
void quickjs_JS_SetHostPromiseRejectionTracker(sandbox*, u32, u32, u32);
void quickjs_JS_SetInterruptHandler(sandbox*, u32, u32, u32);
u32 quickjs_JS_SetPropertyStr(sandbox*, u32, u64, u32, u64);
u64 quickjs_JS_ThrowDOMException(sandbox*, u32, u32, u32, u32);
u64 quickjs_JS_ThrowPlainError(sandbox*, u32, u32, u32);
u64 quickjs_JS_ThrowRangeError(sandbox*, u32, u32, u32);
u64 quickjs_JS_ThrowTypeError(sandbox*, u32, u32, u32);
u32 quickjs_JS_ToBigInt64(sandbox*, u32, u32, u64);
u32 quickjs_JS_ToCStringLen2(sandbox*, u32, u32, u64, u32);

#pragma GCC visibility pop

#endif
