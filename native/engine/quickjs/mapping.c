/* Makes engines and images. An engine shares each page with its image until it writes to it. */
#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "inside.h"

_Static_assert(sizeof(js_engine) <= SANDBOX_TABLE, "the engine overlaps its table of functions");

/* The file holds the memory above QuickJS's stack, which is empty between two runs. */
struct js_image {
  int file;
  u64 size;
  landmarks at;
};

static bool map_image(js_engine* engine, const js_image* image) {
  wasm_rt_memory_t* const memory = &engine->box.memory;
  if (mmap(memory->data + SANDBOX_STACK_TOP, image->size - SANDBOX_STACK_TOP,
           PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_FIXED | MAP_NORESERVE, image->file,
           0) == MAP_FAILED) {
    return false;
  }
  memory->size = image->size;
  memory->pages = image->size / SANDBOX_PAGE;
  engine->at = image->at;
  engine->image_bytes = image->size;
  postpone_collection(engine);
  return true;
}

js_engine* js_engine_new(const js_image* image, uint64_t most_bytes) {
  js_engine* const engine = mmap(NULL, SANDBOX_MAPPING, PROT_READ | PROT_WRITE,
                                 MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (engine == MAP_FAILED) return NULL;
  /* A huge page would commit megabytes for the few pages that most calls touch. */
  madvise(engine, SANDBOX_MAPPING, MADV_NOHUGEPAGE);

  sandbox* const box = &engine->box;
  sandbox_instantiate(box);
  engine->at.native_callback = sandbox_add_callback(box, SANDBOX_NATIVE, (void (*)(void))on_native);
  sandbox_add_callback(box, SANDBOX_INTERRUPT, (void (*)(void))on_interrupt);
  sandbox_add_callback(box, SANDBOX_REJECTION, (void (*)(void))on_rejection);
  engine->most_bytes = most_bytes;
  if (image && !map_image(engine, image)) {
    const int cause = errno;
    js_engine_free(engine);
    errno = cause;
    return NULL;
  }
  madvise(engine, SANDBOX_MAPPING, MADV_DONTDUMP);
  madvise(engine, SANDBOX_MAPPING, MADV_DONTFORK);
  return engine;
}

void js_engine_free(js_engine* engine) {
  if (engine) munmap(engine, SANDBOX_MAPPING);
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
  *image = (js_image){memfd_create("vmodkit-image", MFD_CLOEXEC), memory->size, engine->at};
  if (image->file >= 0 &&
      write_all(image->file, memory->data + SANDBOX_STACK_TOP, memory->size - SANDBOX_STACK_TOP)) {
    return image;
  }
  const int cause = errno;
  js_image_free(image);
  errno = cause;
  return NULL;
}

void js_image_free(js_image* image) {
  if (image && image->file >= 0) close(image->file);
  free(image);
}
