/*
 * Compiles the output of wasm2c, with what it expects of a runtime. wasm2c's own runtime keeps its
 * state in globals and wants SIGSEGV, which belongs to varnishd.
 *
 * TYPES_ARE_NUMBERED is defined for wasm2c 1.0.32, which gives function types numbers at run time.
 */
#include <stdarg.h>
#include <string.h>

#include "sandbox.h"

typedef uint8_t u8;
typedef int8_t s8;
typedef uint16_t u16;
typedef int16_t s16;
typedef int32_t s32;
typedef int64_t s64;
typedef float f32;
typedef double f64;

#define LIKELY(x) __builtin_expect(!!(x), 1)
#define UNLIKELY(x) __builtin_expect(!!(x), 0)

/* ---- The runtime ---- */

typedef enum { WASM_RT_I32 = 1, WASM_RT_I64, WASM_RT_F32, WASM_RT_F64 } wasm_rt_type_t;
typedef void (*wasm_rt_function_ptr_t)(void);
typedef void* wasm_rt_externref_t;
typedef struct {
  wasm_rt_externref_t* data;
  u32 size;
} wasm_rt_externref_table_t;

#ifdef TYPES_ARE_NUMBERED
typedef u32 wasm_rt_func_type_t;
#else
typedef const char* wasm_rt_func_type_t;
typedef struct {
  void (*fn)(void);
} wasm_rt_tailcallee_t;
#endif

typedef struct sandbox_function {
  wasm_rt_func_type_t func_type;
  wasm_rt_function_ptr_t func;
#ifdef HAS_TAIL_CALLS
  wasm_rt_tailcallee_t func_tailcallee;
#endif
  void* module_instance;
} wasm_rt_funcref_t;

#define wasm_rt_funcref_null_value ((wasm_rt_funcref_t){0})
#define wasm_rt_externref_null_value NULL
#define wasm_rt_memcpy memcpy
#define wasm_rt_trap(kind) sandbox_fault()
#define wasm_rt_is_initialized() true
#define wasm_rt_free_memory(memory)
#define wasm_rt_free_funcref_table(table)
#define wasm_rt_grow_memory(memory, pages) sandbox_grow(instance, pages)
#define wasm_rt_allocate_memory(memory, count, ...) \
  (*(memory) = (wasm_rt_memory_t){(u8*)instance + SANDBOX_MEMORY, count, count * SANDBOX_PAGE})
#define wasm_rt_allocate_funcref_table(table, count, ...)                                   \
  _Static_assert(SANDBOX_TABLE + (count + 8) * sizeof(wasm_rt_funcref_t) <= SANDBOX_MEMORY, \
                 "the table of functions is too large");                                    \
  *(table) = (wasm_rt_funcref_table_t) { (void*)((u8*)instance + SANDBOX_TABLE), count }

#ifdef TYPES_ARE_NUMBERED
/* All types are registered when the library is loaded, so later calls only read. */
static u32 quickjs_function_type(u32 parameters, u32 results, ...) {
  static u64 known[256];
  u64 signature = results + 1;
  va_list types;
  va_start(types, results);
  for (u32 i = 0; i < parameters + results; ++i) signature = signature * 8 + va_arg(types, int);
  va_end(types);
  u32 at = 1;
  while (known[at] != 0 && known[at] != signature) ++at;
  if (known[at] == 0) known[at] = signature;
  return at;
}
#endif

/* ---- What rewrite.ts puts into the translated code ---- */

#define INLINE static inline __attribute__((always_inline, unused))

INLINE u8* sandbox_at(sandbox* self, u64 address) { return (u8*)self + SANDBOX_MEMORY + address; }

/*
 * The stack needs no marks. The compiler knows from sandbox_move_stack() that a frame begins below
 * the top, and the offset of a variable in its frame is small. Constant data follows the top.
 */
INLINE bool is_surely_on_stack(u64 address) {
  const bool is_below = address < SANDBOX_STACK_TOP + 1024;
  return __builtin_constant_p(is_below) && is_below;
}

#define LOAD(name, Stored, Result)                            \
  INLINE Result sandbox_##name(sandbox* self, u64 address) {  \
    Stored value;                                             \
    memcpy(&value, sandbox_at(self, address), sizeof(value)); \
    return (Result)value;                                     \
  }
#define STORE(name, Stored)                                              \
  INLINE void sandbox_##name(sandbox* self, u64 address, Stored value) { \
    if (!is_surely_on_stack(address)) sandbox_mark(self, address);       \
    memcpy(sandbox_at(self, address), &value, sizeof(value));            \
  }

LOAD(i32_load, u32, u32)
LOAD(i64_load, u64, u64)
LOAD(f32_load, f32, f32)
LOAD(f64_load, f64, f64)
LOAD(i32_load8_s, s8, u32)
LOAD(i64_load8_s, s8, u64)
LOAD(i32_load8_u, u8, u32)
LOAD(i64_load8_u, u8, u64)
LOAD(i32_load16_s, s16, u32)
LOAD(i64_load16_s, s16, u64)
LOAD(i32_load16_u, u16, u32)
LOAD(i64_load16_u, u16, u64)
LOAD(i64_load32_s, s32, u64)
LOAD(i64_load32_u, u32, u64)
STORE(i32_store, u32)
STORE(i64_store, u64)
STORE(f32_store, f32)
STORE(f64_store, f64)
STORE(i32_store8, u8)
STORE(i32_store16, u16)
STORE(i64_store8, u8)
STORE(i64_store16, u16)
STORE(i64_store32, u32)

INLINE void sandbox_burn(sandbox* self, int64_t fuel) {
  if (UNLIKELY((self->fuel -= fuel) < 0)) sandbox_refuel(self);
}

INLINE void sandbox_enter(sandbox* self) {
  if (UNLIKELY((uintptr_t)__builtin_dwarf_cfa() < self->native_floor)) sandbox_overflow(self);
}

/* A pointer that has gone below 0 is above the top. */
INLINE void sandbox_move_stack(sandbox* self, u32 to) {
  if (UNLIKELY(to > SANDBOX_STACK_TOP)) sandbox_overflow(self);
  if (UNLIKELY(to < self->stack_low)) {
    if (to < self->stack_floor) sandbox_overflow(self);
    self->stack_low = to;
  }
  self->stack_pointer = to;
}

INLINE u8* sandbox_range(sandbox* self, u32 address, u32 size) {
  if (UNLIKELY((u64)address + size > self->memory.size)) sandbox_fault();
  return sandbox_at(self, address);
}

static u8* sandbox_range_to_write(sandbox* self, u32 address, u32 size) {
  u8* const bytes = sandbox_range(self, address, size);
  sandbox_burn(self, size / 8);
  sandbox_mark_range(self, address, size);
  return bytes;
}

static void sandbox_fill(sandbox* self, u32 to, u32 byte, u32 size) {
  memset(sandbox_range_to_write(self, to, size), (int)byte, size);
}

static void sandbox_copy(sandbox* self, u32 to, u32 from, u32 size) {
  memmove(sandbox_range_to_write(self, to, size), sandbox_range(self, from, size), size);
}

#include "replaced.h"

#include "quickjs.c"

#ifdef TYPES_ARE_NUMBERED
__attribute__((constructor)) static void register_types(void) { quickjs_init_module(); }
#endif

void sandbox_instantiate(sandbox* self) {
  quickjs_instantiate(self, self, self);
  self->stack_low = SANDBOX_STACK_TOP;
}

static wasm_rt_func_type_t type_of(sandbox_callback kind) {
  const int i32 = WASM_RT_I32, i64 = WASM_RT_I64;
  switch (kind) {
    case SANDBOX_NATIVE:
      return quickjs_function_type(5, 1, i32, i64, i32, i32, i32, i64);
    case SANDBOX_INTERRUPT:
      return quickjs_function_type(2, 1, i32, i32, i32);
    default:
      return quickjs_function_type(5, 0, i32, i64, i64, i32, i32);
  }
}

u32 sandbox_add_callback(sandbox* self, sandbox_callback kind, void (*function)(void)) {
  self->table.data[self->table.size] =
      (wasm_rt_funcref_t){.func_type = type_of(kind), .func = function, .module_instance = self};
  return self->table.size++;
}
