#include "reader.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "vdef.h"

#include "vapi/vsc.h"
#include "vapi/vsl.h"
#include "vapi/vsm.h"
#include "vmod_abi.h"

/* Exported by every release, but not declared in the installed headers of all. */
const char* VCS_String(const char* which);

struct vmk_instance {
  struct vsm* memory;
  struct vsc* counters;
  struct VSL_data* log;
  struct VSLQ* query;
  bool has_cursor;
  bool from_start;
  const char* error;
};

static const char* library_revision(void) { return VCS_String("R"); }

static vmk_instance* open_instance(const char* name) {
  vmk_instance* instance = calloc(1, sizeof *instance);
  if (instance == NULL) return NULL;
  instance->memory = VSM_New();
  if (VSM_Arg(instance->memory, 'n', name) < 0 || VSM_Arg(instance->memory, 't', "0") < 0 ||
      VSM_Attach(instance->memory, -1) != 0) {
    instance->error = VSM_Error(instance->memory);
  }
  return instance;
}

static void close_instance(vmk_instance* instance) {
  if (instance->query != NULL) VSLQ_Delete(&instance->query);
  if (instance->log != NULL) VSL_Delete(instance->log);
  if (instance->counters != NULL) VSC_Destroy(&instance->counters, instance->memory);
  VSM_Destroy(&instance->memory);
  free(instance);
}

static const char* last_error(vmk_instance* instance) { return instance->error; }

struct counter_visit {
  vmk_counter_sink* sink;
  void* self;
};

static int visit_counter(void* closure, const struct VSC_point* const point) {
  const struct counter_visit* visit = closure;
  if (point != NULL) visit->sink(visit->self, point->name, VSC_Value(point));
  return 0;
}

static void read_counters(vmk_instance* instance, vmk_counter_sink* sink, void* self) {
  struct counter_visit visit = {sink, self};
  if (instance->counters == NULL) instance->counters = VSC_New();
  (void)VSM_Status(instance->memory);
  (void)VSC_Iter(instance->counters, instance->memory, visit_counter, &visit);
}

/* There is no log while the cache process is stopped. One of another format is an error. */
static void find_cursor(vmk_instance* instance) {
  const unsigned options = VSL_COPT_BATCH | (instance->from_start ? 0 : VSL_COPT_TAIL);
  struct VSL_cursor* cursor = VSL_CursorVSM(instance->log, instance->memory, options);
  if (cursor != NULL) {
    VSLQ_SetCursor(instance->query, &cursor);
    instance->has_cursor = true;
    return;
  }
  struct vsm_fantom chunk;
  const bool is_other_format = strstr(VSL_Error(instance->log), "Not a VSL") != NULL &&
                               VSM_Get(instance->memory, &chunk, VSL_CLASS, NULL) &&
                               VSM_Map(instance->memory, &chunk) == 0;
  if (is_other_format) {
    /* A process that is just starting has not marked its log yet. */
    if (memcmp(chunk.b, "VSLHEAD", 7) == 0) instance->error = "unreadable log";
    (void)VSM_Unmap(instance->memory, &chunk);
  }
  VSL_ResetError(instance->log);
  instance->from_start = true;
}

static bool open_log(vmk_instance* instance, const vmk_log_options* options) {
  const int grouping = VSLQ_Name2Grouping(options->grouping, -1);
  if (grouping < 0) {
    instance->error = "the grouping must be request, session, vxid or raw";
    return false;
  }
  instance->log = VSL_New();
  instance->from_start = options->from_start;
  if (options->tags == NULL || VSL_Arg(instance->log, 'i', options->tags) > 0) {
    instance->query = VSLQ_New(instance->log, NULL, (enum VSL_grouping_e)grouping, options->query);
  }
  if (instance->query == NULL) {
    instance->error = VSL_Error(instance->log);
  } else {
    find_cursor(instance);
  }
  return instance->error == NULL;
}

static const char* const type_names[VSL_t__MAX] = {
    [VSL_t_sess] = "sess", [VSL_t_req] = "req", [VSL_t_bereq] = "bereq", [VSL_t_raw] = "raw"};

static const char* const reason_names[VSL_r__MAX] = {
    [VSL_r_http_1] = "HTTP/1",   [VSL_r_rxreq] = "rxreq", [VSL_r_esi] = "esi",
    [VSL_r_restart] = "restart", [VSL_r_pass] = "pass",   [VSL_r_fetch] = "fetch",
    [VSL_r_bgfetch] = "bgfetch", [VSL_r_pipe] = "pipe"};

static int visit_group(struct VSL_data* log, struct VSL_transaction* const group[], void* closure) {
  const vmk_log_sink* sink = closure;
  for (; *group != NULL; group++) {
    const struct VSL_transaction* transaction = *group;
    const char* type = type_names[transaction->type];
    const char* reason = reason_names[transaction->reason];
    sink->transaction(sink->self, transaction->level, transaction->vxid, transaction->vxid_parent,
                      type != NULL ? type : "unknown", reason != NULL ? reason : "unknown");
    while (VSL_Next(transaction->c) == vsl_more) {
      const uint32_t* record = transaction->c->rec.ptr;
      const char* tag = VSL_tags[VSL_TAG(record)];
      if (tag == NULL || !VSL_Match(log, transaction->c)) continue;
      size_t size = VSL_LEN(record);
      if (!(VSL_tagflags[VSL_TAG(record)] & SLT_F_BINARY)) size = strnlen(VSL_CDATA(record), size);
      sink->record(sink->self, tag, VSL_CDATA(record), size);
    }
  }
  return 0;
}

static vmk_log_status read_log(vmk_instance* instance, const vmk_log_sink* sink) {
  void* const closure = (void*)(uintptr_t)sink;
  (void)VSM_Status(instance->memory);
  if (!instance->has_cursor) find_cursor(instance);
  if (instance->error != NULL) return VMK_READ_FAILED;
  if (!instance->has_cursor) return VMK_READ_IDLE;

  int status;
  /* Bounded also when a query matches nothing, so that the caller gets to see an abort. */
  int budget = 100000;
  while ((status = VSLQ_Dispatch(instance->query, visit_group, closure)) == vsl_more) {
    if (--budget == 0 || sink->is_full(sink->self)) return VMK_READ_MORE;
  }
  if (status == vsl_end) return VMK_READ_IDLE;

  /* After an overrun, what is unfinished points into memory that has been written over. */
  const bool overrun = status == vsl_e_overrun;
  if (!overrun) (void)VSLQ_Flush(instance->query, visit_group, closure);
  VSLQ_SetCursor(instance->query, NULL);
  instance->has_cursor = false;
  instance->from_start = !overrun;
  if (overrun) find_cursor(instance);
  return overrun ? VMK_READ_OVERRUN : VMK_READ_RESTART;
}

__attribute__((visibility("default"))) const vmk_reader vmk_varnish_reader = {
    .headers_revision = VMOD_ABI_Version,
    .library_revision = library_revision,
    .open = open_instance,
    .close = close_instance,
    .error = last_error,
    .read_counters = read_counters,
    .open_log = open_log,
    .read_log = read_log,
};
