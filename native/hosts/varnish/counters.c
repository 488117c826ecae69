/*
 * Counter segments in varnishd's shared memory.
 *
 * Two builds of a module can be loaded at once, and must count in one segment that outlives the
 * older. So the list of segments is process state, and varnishd gets copies of the name and the
 * description, whose addresses it keeps. Other builds read these structs: a change needs a new key.
 */
#include "varnishd.h"

#define SEGMENTS_KEY "counters 1"

struct segment {
  struct segment* next; /* newest first */
  unsigned users;
  uint64_t* values;
  struct vsc_seg* handle;
  char* name;
  char* instance;
  char* json;
};

struct segments {
  pthread_mutex_t mutex;
  struct segment* first;
};

static struct segments* all_segments(void) {
  static struct segments* all;
  void** cell = all == NULL ? vmk_process_cell(SEGMENTS_KEY) : NULL;
  if (cell == NULL) return all;
  if (*cell == NULL && (*cell = calloc(1, sizeof *all)) != NULL) {
    pthread_mutex_init(&((struct segments*)*cell)->mutex, NULL);
  }
  return all = *cell;
}

static bool is_named(const struct segment* segment, const char* name, const char* instance) {
  return strcmp(segment->name, name) == 0 && strcmp(segment->instance, instance) == 0;
}

/* A build with other counters needs its own segment under the same name. Only the newest shows. */
static void show_newest(const struct segments* all, const char* name, const char* instance) {
  bool shown = false;
  for (const struct segment* segment = all->first; segment != NULL; segment = segment->next) {
    if (!is_named(segment, name, instance)) continue;
    (shown ? VRT_VSC_Hide : VRT_VSC_Reveal)(segment->handle);
    shown = true;
  }
}

static void free_segment(struct segment* segment) {
  free(segment->name);
  free(segment->instance);
  free(segment->json);
  free(segment);
}

static uint64_t* allocate_values(struct segment* segment, const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  uint64_t* values = VMK_VSC_ALLOCV(NULL, &segment->handle, segment->name, vmk_this_vsc.size,
                                    (const unsigned char*)segment->json, vmk_this_vsc.json_size,
                                    format, arguments);
  va_end(arguments);
  return values;
}

static struct segment* add_segment(struct segments* all, const char* instance) {
  struct segment* segment = calloc(1, sizeof *segment);
  if (segment == NULL) return NULL;
  segment->name = strdup(vmk_this_vsc.name);
  segment->instance = strdup(instance);
  segment->json = strdup((const char*)vmk_this_vsc.json);
  if (segment->name == NULL || segment->instance == NULL || segment->json == NULL) {
    free_segment(segment);
    return NULL;
  }
  /* An empty name through "%s" would leave a dot behind, and panics 9.0. */
  segment->values = allocate_values(segment, *instance ? "%s" : "", instance);
  segment->next = all->first;
  all->first = segment;
  show_newest(all, segment->name, instance);
  return segment;
}

uint64_t* vmk_counters_open(const char* instance) {
  struct segments* all = all_segments();
  if (all == NULL) return NULL;
  pthread_mutex_lock(&all->mutex);
  struct segment* segment = all->first;
  while (segment != NULL && !(is_named(segment, vmk_this_vsc.name, instance) &&
                              strcmp(segment->json, (const char*)vmk_this_vsc.json) == 0)) {
    segment = segment->next;
  }
  if (segment == NULL) segment = add_segment(all, instance);
  if (segment != NULL) segment->users++;
  pthread_mutex_unlock(&all->mutex);
  return segment != NULL ? segment->values : NULL;
}

void vmk_counters_close(uint64_t* counters) {
  struct segments* all = all_segments();
  pthread_mutex_lock(&all->mutex);
  struct segment** link = &all->first;
  while ((*link)->values != counters) link = &(*link)->next;
  struct segment* segment = *link;
  if (--segment->users == 0) {
    *link = segment->next;
    VRT_VSC_Destroy(segment->name, segment->handle);
    show_newest(all, segment->name, segment->instance);
    free_segment(segment);
  }
  pthread_mutex_unlock(&all->mutex);
}
