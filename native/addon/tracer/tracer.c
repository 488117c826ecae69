/*
 * Is preloaded into a varnishd under test. varnishd's own backtrace has as few as ten frames, which
 * often end before the module's, and with libunwind it names no files. Every panic ends in abort()
 * on the thread that crashed, so this abort() first writes a whole trace to $VMODKIT_TRACES/PID.
 */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <execinfo.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { MOST_FRAMES = 64 };

static const char* folder;
static void (*real_abort)(void);

__attribute__((constructor)) static void prepare(void) {
  void* frame;
  folder = getenv("VMODKIT_TRACES");
  real_abort = (void (*)(void))dlsym(RTLD_NEXT, "abort");
  /* The first call loads the unwinder, which a signal handler must not do. */
  backtrace(&frame, 1);
}

void abort(void) {
  static char name[PATH_MAX];
  void* frames[MOST_FRAMES];
  if (folder) {
    snprintf(name, sizeof name, "%s/%ld", folder, (long)getpid());
    const int file = open(name, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
    if (file >= 0) {
      backtrace_symbols_fd(frames, backtrace(frames, MOST_FRAMES), file);
      close(file);
    }
  }
  if (real_abort) real_abort();
  _exit(127);
}
