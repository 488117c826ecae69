/*
 * How a module that was built for Node and the addon reach each other. The addon holds the host;
 * the module gets only forward.c, so that building it needs neither Node's headers nor much time.
 */
#ifndef VMODKIT_NODE_LINK_H
#define VMODKIT_NODE_LINK_H

#include "../../sdk/host.h"
#include "../../sdk/host/backends.h"
#include "../../sdk/host/request.h"
#include "../../sdk/host/request_end.h"
#include "../../sdk/host/responders.h"
#include "../../sdk/host/timers.h"
#include "../../sdk/host/variables.h"
#include "../../sdk/host/waits.h"
#include "forwarded.h"

/* Raised with any change, here or in host.h, to what the addon and a module pass to each other. */
enum { VMK_LINK_VERSION = 6 };

/* How a value looks from JavaScript. */
typedef enum vmk_form {
  VMK_FORM_VOID,
  VMK_FORM_BOOLEAN,
  VMK_FORM_INTEGER,
  VMK_FORM_REAL,
  VMK_FORM_TIME,
  VMK_FORM_TEXT,
  VMK_FORM_STRANDS,
  VMK_FORM_BLOB,
  VMK_FORM_INDEX,
  VMK_FORM_IP,
  VMK_FORM_HEADER,
  VMK_FORM_HTTP,
  VMK_FORM_HANDLE
} vmk_form;

typedef struct vmk_value {
  bool given;
  union {
    bool boolean;
    int64_t integer;
    double real;
    double time;
    const char* text;
    vmk_strands strands;
    vmk_blob blob;
    int index;
    vmk_ip ip;
    vmk_header header;
    vmk_http http;
    const void* handle;
    void* object;
  };
} vmk_value;

typedef struct vmk_parameter {
  const char* name;
  const char* type; /* as VCL calls it */
  vmk_form form;
  bool required;
  const char* const* values; /* an ENUM's, ended by NULL */
} vmk_parameter;

/* What a call works on, beside its arguments. */
typedef struct vmk_subject {
  void* self;       /* a method's object */
  const char* name; /* the name of the object that a constructor makes */
  void** site;      /* the cell of PRIV_CALL */
} vmk_subject;

typedef struct vmk_callable {
  const char* name;
  const char* where;   /* as in messages: "module.object.method" */
  const char* object;  /* a method's class, else NULL */
  vmk_subroutine home; /* where it runs unless the test says otherwise */
  const vmk_parameter* parameters;
  size_t count;
  vmk_parameter result;
  void (*call)(vmk_ctx*, vmk_subject, const vmk_value* arguments, vmk_value* result);
  void (*destroy)(void* object); /* only a constructor has one */
} vmk_callable;

struct vmk_link;

/* The functions of host.h and host/, which the addon implements under the same names. */
typedef struct vmk_node_host {
#define VMK_MEMBER(result, name, parameters, arguments) result(*name) parameters;
  VMK_FORWARDED(VMK_MEMBER)
#undef VMK_MEMBER
  uint64_t* (*open_counters)(const struct vmk_link* module, const char* instance);
} vmk_node_host;

/* The one symbol that a module exports, as `vmk_node_link`. */
typedef struct vmk_link {
  unsigned version;
  const char* name;
  const vmk_callable* callables;
  size_t count;
  const char* const* counters; /* their names, ended by NULL */
  const bool* waits;           /* NULL unless the module calls vmk_offer_turn() */

  const vmk_node_host** host; /* the addon sets it before anything else */
  bool (*send_event)(vmk_ctx*, vmk_event);
  void (*release_state)(void** cell);
  vmk_start (*start_stream)(vmk_stream*, vmk_ctx*, const vmk_filter*);
  bool (*stream_data)(vmk_stream*, const void* data, size_t size);
  bool (*finish_stream)(vmk_stream*);
  void (*close_stream)(vmk_stream*);
} vmk_link;

#ifndef __cplusplus
extern const vmk_link vmk_node_link;
extern const vmk_node_host* vmk_host __attribute__((visibility("hidden")));
#endif

#endif
