/*
 * Makes engines and images. An engine shares each page with its image until it writes to it.
 *
 * An engine's mapping holds, in this order: the list of changed cards, `is_private`, the engine
 * with its table of functions, the marks, and the memory. The parts of the marks and of the memory
 * that are not in use can only be read.
 */
#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "inside.h"

_Static_assert(sizeof(js_engine) <= SANDBOX_TABLE, "the engine overlaps its table of functions");

/* The size of the memory that sandbox_instantiate() fills is less than this. */
#define FIRST_BYTES (2u << 20)

static u64 in_pages(u64 bytes) { return (bytes + SANDBOX_PAGE - 1) / SANDBOX_PAGE * SANDBOX_PAGE; }

/* All that a store can reach. The last page is for the overhang. */
static u64 capacity_for(u64 most_bytes) { return most_bytes + MEMORY_RESERVE + SANDBOX_PAGE; }

static void* reserve(u64 size) {
  void* const start =
      mmap(NULL, size, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (start == MAP_FAILED) return NULL;
  /* A huge page would commit megabytes for the few pages that most calls touch. */
  madvise(start, size, MADV_NOHUGEPAGE);
  return start;
}

static bool map_file(const js_image* image, const uint8_t* memory, int protection) {
  return mmap((void*)(memory + SANDBOX_STACK_TOP), image->size - SANDBOX_STACK_TOP, protection,
              MAP_PRIVATE | MAP_FIXED | MAP_NORESERVE, image->file, 0) != MAP_FAILED;
}

static void hide(const void* start, u64 size) {
  madvise((void*)start, size, MADV_DONTDUMP);
  madvise((void*)start, size, MADV_DONTFORK);
}

static uint8_t* memory_of(js_engine* engine) { return (uint8_t*)engine + SANDBOX_MEMORY; }

static u64 mapping_size(js_engine* engine) {
  return (u64)(memory_of(engine) - (uint8_t*)engine->changes) + SANDBOX_ADDRESSES;
}

bool set_writable(js_engine* engine, u64 bytes) {
  uint8_t* const memory = memory_of(engine);
  const u64 old = engine->writable_bytes;
  const int result = bytes < old ? mprotect(memory + bytes + SANDBOX_PAGE, old - bytes, PROT_READ)
                                 : mprotect(memory, bytes + SANDBOX_PAGE, PROT_READ | PROT_WRITE);
  if (result == 0) engine->writable_bytes = bytes;
  return result == 0;
}

static bool drop(void* start, u64 size) { return madvise(start, size, MADV_DONTNEED) == 0; }

bool drop_private_pages(js_engine* engine) {
  const u64 size = engine->writable_bytes + SANDBOX_PAGE;
  engine->private_pages = 0;
  return drop(engine->changes, (u64)((uint8_t*)engine - (uint8_t*)engine->changes)) &&
         drop(sandbox_marks(&engine->box), in_pages(size / SANDBOX_CARD)) &&
         drop(memory_of(engine), size) && set_writable(engine, engine->image->size);
}

static js_engine* map_engine(u64 most_bytes) {
  const u64 capacity = capacity_for(most_bytes);
  const u64 list = in_pages(capacity / SANDBOX_CARD * sizeof(u32));
  const u64 head = list + in_pages(capacity / SMALL_PAGE);
  const u64 size = head + SANDBOX_MEMORY + SANDBOX_ADDRESSES;
  uint8_t* const start = reserve(size);
  if (!start) return NULL;
  const u64 writable = head + SANDBOX_MARKS + in_pages(capacity / SANDBOX_CARD);
  if (mprotect(start, writable, PROT_READ | PROT_WRITE) != 0) {
    munmap(start, size);
    return NULL;
  }
  js_engine* const engine = (js_engine*)(start + head);
  engine->box.next_change = engine->changes = (u32*)start;
  engine->is_private = start + list;
  engine->most_bytes = most_bytes;
  return engine;
}

static bool fill_engine(js_engine* engine, const js_image* image) {
  sandbox* const box = &engine->box;
  if (!set_writable(engine, image && image->size > FIRST_BYTES ? image->size : FIRST_BYTES))
    return false;
  sandbox_instantiate(box);
  engine->at.native_callback = sandbox_add_callback(box, SANDBOX_NATIVE, (void (*)(void))on_native);
  sandbox_add_callback(box, SANDBOX_INTERRUPT, (void (*)(void))on_interrupt);
  sandbox_add_callback(box, SANDBOX_REJECTION, (void (*)(void))on_rejection);
  if (!image) return true;
  engine->image = image;
  engine->at = image->at;
  box->arena = image->at.arena;
  box->memory.size = image->size;
  box->memory.pages = image->size / SANDBOX_PAGE;
  return map_file(image, box->memory.data, PROT_READ | PROT_WRITE);
}

js_engine* js_engine_new(const js_image* image, bool keeps_changes, uint64_t most_bytes) {
  js_engine* const engine = map_engine(most_bytes);
  if (!engine) return NULL;
  if (!fill_engine(engine, image)) {
    const int cause = errno;
    js_engine_free(engine);
    errno = cause;
    return NULL;
  }
  engine->keeps_changes = keeps_changes;
  if (!keeps_changes) mark_wiped_cards(engine);
  hide(engine->changes, mapping_size(engine));
  return engine;
}

void js_engine_free(js_engine* engine) {
  if (engine) munmap(engine->changes, mapping_size(engine));
}

static bool write_all(int file, const uint8_t* bytes, size_t size) {
  while (size > 0) {
    const ssize_t written = write(file, bytes, size);
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) return false;
    bytes += written;
    size -= (size_t)written;
  }
  return true;
}

js_image* js_image_new(const js_engine* engine) {
  const wasm_rt_memory_t* const memory = &engine->box.memory;
  js_image* const image = malloc(sizeof *image);
  if (!image) return NULL;
  *image = (js_image){.file = memfd_create("vmodkit-image", MFD_CLOEXEC),
                      .size = memory->size,
                      .view_size = capacity_for(engine->most_bytes),
                      .at = engine->at};
  if (image->file >= 0 &&
      write_all(image->file, memory->data + SANDBOX_STACK_TOP, js_image_bytes(image)) &&
      (image->view = reserve(image->view_size)) && map_file(image, image->view, PROT_READ)) {
    hide(image->view, image->view_size);
    return image;
  }
  const int cause = errno;
  js_image_free(image);
  errno = cause;
  return NULL;
}

void js_image_free(js_image* image) {
  if (!image) return;
  if (image->view) munmap((void*)image->view, image->view_size);
  if (image->file >= 0) close(image->file);
  free(image);
}

uint64_t js_image_bytes(const js_image* image) { return image->size - SANDBOX_STACK_TOP; }

uint64_t js_engine_bytes(const js_engine* engine) {
  return engine->box.memory.size - SANDBOX_STACK_TOP;
}
