/* All that QuickJS can ask of the system: the time, and random bytes. Its time zone is UTC. */
#include <math.h>
#include <sys/random.h>
#include <time.h>

#include "inside.h"

enum { WASI_SUCCESS = 0, WASI_BAD_FILE = 8, WASI_IO_ERROR = 29, WASI_REAL_TIME = 0 };

static u64 monotonic_nanoseconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return (u64)time.tv_sec * 1000000000 + (u64)time.tv_nsec;
}

/* A double has the time only to a fraction of a microsecond, so the result is rounded to one. */
static u64 real_nanoseconds(js_engine* engine) {
  return (u64)llround(js_clock(engine->run->host) * 1e6) * 1000;
}

u32 import_clock_time_get(sandbox* box, u32 clock, u64 precision, u32 result) {
  js_engine* const engine = engine_of(box);
  const u64 time = clock == WASI_REAL_TIME ? real_nanoseconds(engine) : monotonic_nanoseconds();
  write_bytes(engine, result, &time, sizeof time);
  return WASI_SUCCESS;
}

u32 import_random_get(sandbox* box, u32 address, u32 size) {
  char bytes[256];
  if (size > sizeof bytes || getrandom(bytes, size, 0) != (ssize_t)size) return WASI_IO_ERROR;
  write_bytes(engine_of(box), address, bytes, size);
  return WASI_SUCCESS;
}

u32 import_host_get_timezone_offset(sandbox* box, u32 high, u32 low) { return 0; }

u32 import_fd_close(sandbox* box, u32 file) { return WASI_BAD_FILE; }
u32 import_fd_fdstat_get(sandbox* box, u32 file, u32 result) { return WASI_BAD_FILE; }
u32 import_fd_seek(sandbox* box, u32 file, u64 by, u32 from, u32 result) { return WASI_BAD_FILE; }
u32 import_fd_write(sandbox* box, u32 file, u32 parts, u32 count, u32 result) {
  return WASI_BAD_FILE;
}

/* The package's own callbacks are never switched on. Ours are in the table of functions. */
u32 import_host_call(sandbox* box, u32 a, u32 b, u32 c, u32 d, u32 e) { sandbox_fault(); }
u32 import_host_interrupt(sandbox* box) { sandbox_fault(); }
u32 import_host_module_load(sandbox* box, u32 a, u32 b) { sandbox_fault(); }
u32 import_host_module_normalize(sandbox* box, u32 a, u32 b) { sandbox_fault(); }
void import_host_promise_rejection(sandbox* box, u32 a, u32 b, u32 c) { sandbox_fault(); }
