/*
 * Our versions of some functions that quickjs.wasm exports. For each `replaced_NAME`, rewrite.ts
 * renames QuickJS's function to `original_NAME`, and sends all calls here.
 *
 * A call's memory is thrown away when the call ends. So its first small blocks come from an arena,
 * one after the other, and are never freed. When the arena is full, QuickJS's allocator takes over.
 * Arena blocks do not count towards the next garbage collection. The unused arena is all zeroes.
 */

/*
 * Each block follows a header. The first bytes of the header belong to the allocator, and we keep
 * the block's size there. The other bytes are QuickJS's, and end with the count of references.
 */
#define HEADER 8u
#define HEADER_OF_QUICKJS 5u
#define LARGEST_ARENA_BLOCK 8192u
/* As JS_VALUE_HAS_REF_COUNT in quickjs.h. */
#define FIRST_COUNTED_TAG ((u32)-9)

static u32 original_js_malloc_rt(sandbox*, u32, u32);
static u32 original_js_calloc_rt(sandbox*, u32, u32, u32);
static u32 original_js_realloc_rt(sandbox*, u32, u32, u32);
static void original_js_free_rt(sandbox*, u32, u32);
static u32 original_js_malloc_usable_size(sandbox*, u32, u32);
static u32 original_js_malloc_usable_size_rt(sandbox*, u32, u32);
static void original_JS_FreeValueRT(sandbox*, u32, u64);
static void original_JS_FreeValue(sandbox*, u32, u64);
static u64 original_JS_ThrowReferenceError(sandbox*, u32, u32, u32);
static u64 original_JS_ThrowTypeError(sandbox*, u32, u32, u32);

/* Keeps a rare path out of its caller, which then needs no frame. */
#define APART static __attribute__((noinline))

INLINE bool is_in_arena(sandbox* self, u32 block) {
  return block - self->arena < SANDBOX_ARENA_SIZE;
}

INLINE u32 arena_size_of(sandbox* self, u32 block) {
  return sandbox_i32_load16_u(self, (u32)(block - HEADER));
}

/* Makes `block` the last block of the arena, if it has room. The arena's cards are always marked.
 */
INLINE bool arena_end_with(sandbox* self, u32 block, u64 size) {
  const u64 rounded = (size + 7) & ~7ull;
  if (UNLIKELY(size - 1 >= LARGEST_ARENA_BLOCK || block + rounded > self->arena_end)) return false;
  const u16 stored = (u16)rounded;
  self->arena_next = block + stored;
  memcpy(sandbox_at(self, block - HEADER), &stored, sizeof stored);
  return true;
}

APART u32 malloc_outside(sandbox* self, u32 runtime, u32 size) {
  return original_js_malloc_rt(self, runtime, size);
}

static u32 replaced_js_malloc_rt(sandbox* self, u32 runtime, u32 size) {
  const u32 block = self->arena_next + HEADER;
  return arena_end_with(self, block, size) ? block : malloc_outside(self, runtime, size);
}

static u32 replaced_js_calloc_rt(sandbox* self, u32 runtime, u32 count, u32 size) {
  const u32 block = self->arena_next + HEADER;
  if (arena_end_with(self, block, (u64)count * size)) return block;
  return original_js_calloc_rt(self, runtime, count, size);
}

APART void free_outside(sandbox* self, u32 runtime, u32 block) {
  original_js_free_rt(self, runtime, block);
}

INLINE void replaced_js_free_rt(sandbox* self, u32 runtime, u32 block) {
  if (!is_in_arena(self, block) && block != 0) free_outside(self, runtime, block);
}

APART u32 move_block(sandbox* self, u32 runtime, u32 block, u32 size) {
  if (!is_in_arena(self, block)) return original_js_realloc_rt(self, runtime, block, size);
  const u32 moved = replaced_js_malloc_rt(self, runtime, size);
  if (moved == 0) return 0;
  sandbox_copy(self, moved - HEADER_OF_QUICKJS, block - HEADER_OF_QUICKJS,
               HEADER_OF_QUICKJS + arena_size_of(self, block));
  return moved;
}

static u32 replaced_js_realloc_rt(sandbox* self, u32 runtime, u32 block, u32 size) {
  if (block == 0) return replaced_js_malloc_rt(self, runtime, size);
  if (is_in_arena(self, block)) {
    const u32 old_size = arena_size_of(self, block);
    if (size <= old_size) return size == 0 ? 0 : block;
    if (block + old_size == self->arena_next && arena_end_with(self, block, size)) return block;
  }
  return move_block(self, runtime, block, size);
}

static u32 replaced_js_malloc_usable_size(sandbox* self, u32 context, u32 block) {
  if (is_in_arena(self, block)) return arena_size_of(self, block);
  return original_js_malloc_usable_size(self, context, block);
}

static u32 replaced_js_malloc_usable_size_rt(sandbox* self, u32 runtime, u32 block) {
  if (is_in_arena(self, block)) return arena_size_of(self, block);
  return original_js_malloc_usable_size_rt(self, runtime, block);
}

/* QuickJS is compiled for size, so it pays for a whole call even where nothing is freed. */
INLINE bool is_counted(u64 value) { return (u32)(value >> 32) >= FIRST_COUNTED_TAG; }

/* False for the last reference, which is left to QuickJS. */
INLINE bool drop_reference(sandbox* self, u64 value) {
  const u32 address = (u32)value - sizeof(u32), count = sandbox_i32_load(self, address);
  if ((s32)count <= 1) return false;
  sandbox_i32_store(self, address, count - 1);
  return true;
}

APART void free_last(sandbox* self, u32 runtime, u64 value) {
  original_JS_FreeValueRT(self, runtime, value);
}

APART void release_in_runtime(sandbox* self, u32 runtime, u64 value) {
  if (!drop_reference(self, value)) free_last(self, runtime, value);
}

APART void release_in_context(sandbox* self, u32 context, u64 value) {
  if (!drop_reference(self, value)) original_JS_FreeValue(self, context, value);
}

INLINE void replaced_JS_FreeValueRT(sandbox* self, u32 runtime, u64 value) {
  if (is_counted(value)) release_in_runtime(self, runtime, value);
}

INLINE void replaced_JS_FreeValue(sandbox* self, u32 context, u64 value) {
  if (is_counted(value)) release_in_context(self, context, value);
}

static u64 replaced_JS_ThrowReferenceError(sandbox* self, u32 context, u32 format, u32 list) {
  sandbox_before_error(self, format, list);
  return original_JS_ThrowReferenceError(self, context, format, list);
}

static u64 replaced_JS_ThrowTypeError(sandbox* self, u32 context, u32 format, u32 list) {
  sandbox_before_error(self, format, list);
  return original_JS_ThrowTypeError(self, context, format, list);
}
