/*
 * The addon's way to libvarnishapi. The layout of the log differs between releases, and parts of
 * the API are macros, so reader.c is compiled against the installation's own headers when it is
 * first needed. The addon itself then fits every release, and needs none to load.
 */
#ifndef VMODKIT_READER_H
#define VMODKIT_READER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* An attachment to one varnishd's shared memory. One thread at a time may use it. */
typedef struct vmk_instance vmk_instance;

typedef struct vmk_log_options {
  const char* grouping; /* as for varnishlog -g */
  const char* query;    /* or NULL */
  const char* tags;     /* as for varnishlog -i, or NULL */
  bool from_start;
} vmk_log_options;

typedef struct vmk_log_sink {
  void* self;
  /* A level of 0 or 1 begins a group. */
  void (*transaction)(void* self, int level, int64_t vxid, int64_t parent, const char* type,
                      const char* reason);
  void (*record)(void* self, const char* tag, const char* text, size_t size);
  bool (*is_full)(void* self);
} vmk_log_sink;

typedef enum vmk_log_status {
  VMK_READ_MORE,
  VMK_READ_IDLE,
  VMK_READ_OVERRUN,
  VMK_READ_RESTART,
  VMK_READ_FAILED
} vmk_log_status;

typedef void vmk_counter_sink(void* self, const char* name, uint64_t value);

/* The one symbol that the reader exports, as `vmk_varnish_reader`. */
typedef struct vmk_reader {
  const char* headers_revision;
  const char* (*library_revision)(void);

  /* NULL only without memory. `name` is as for -n, or NULL. */
  vmk_instance* (*open)(const char* name);
  void (*close)(vmk_instance*);
  /* Why the last call failed, or NULL. */
  const char* (*error)(vmk_instance*);

  void (*read_counters)(vmk_instance*, vmk_counter_sink*, void* self);

  bool (*open_log)(vmk_instance*, const vmk_log_options*);
  /* It never waits. */
  vmk_log_status (*read_log)(vmk_instance*, const vmk_log_sink*);
} vmk_reader;

#endif
