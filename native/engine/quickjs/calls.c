/* Calls from C++ to JavaScript. */
#include "inside.h"

#define EVAL_TYPE_MODULE 1
enum { PROMISE_PENDING, PROMISE_FULFILLED, PROMISE_REJECTED };

static u64 value_at(js_engine* engine, u32 address) {
  u64 value;
  memcpy(&value, bytes_at(engine, address, sizeof value), sizeof value);
  return value;
}

void on_rejection(sandbox* box, u32 context, u64 promise, u64 reason, u32 is_handled, u32 opaque) {
  js_engine* const engine = engine_of(box);
  if (!is_handled && engine->rejected_count < MOST_REJECTIONS) {
    engine->rejected[engine->rejected_count++] = quickjs_JS_DupValue(box, context, promise);
    return;
  }
  if (!is_handled) {
    ++engine->rejected_untracked;
    return;
  }
  for (size_t i = 0; i < engine->rejected_count; ++i) {
    if (engine->rejected[i] != promise) continue;
    engine->rejected[i] = engine->rejected[--engine->rejected_count];
    free_value(engine, promise);
    return;
  }
  if (engine->rejected_untracked > 0) --engine->rejected_untracked;
}

static void release_held(js_engine* engine) {
  for (int i = 0; i < 2; ++i) {
    free_text(engine, engine->held_texts[i]);
    engine->held_texts[i] = 0;
  }
  free_value(engine, engine->held_value);
  engine->held_value = UNDEFINED;
}

/* Takes the exception. Only the first one of a run is reported. */
static js_outcome report(js_engine* engine, js_outcome so_far, u64 exception) {
  if (so_far == JS_THREW) {
    free_value(engine, exception);
    return JS_THREW;
  }
  js_run* const run = engine->run;
  const u64 trace =
      tag_of(exception) == TAG_OBJECT ? property_of(engine, exception, "stack") : UNDEFINED;
  if (tag_of(trace) == TAG_STRING) engine->held_texts[0] = text_of(engine, trace, &run->trace);
  free_value(engine, trace);
  engine->held_texts[1] = text_of(engine, exception, &run->message);
  free_value(engine, exception);
  return JS_THREW;
}

static js_outcome report_pending(js_engine* engine, js_outcome so_far) {
  return report(engine, so_far, quickjs_JS_GetException(&engine->box, engine->at.context));
}

static js_outcome run_jobs(js_engine* engine, js_outcome outcome) {
  sandbox* const box = &engine->box;
  const u32 word = engine->at.scratch + SCRATCH_WORD;
  while (!engine->is_out_of_time && quickjs_JS_IsJobPending(box, engine->at.runtime)) {
    if ((int32_t)quickjs_JS_ExecutePendingJob(box, engine->at.runtime, word) < 0)
      outcome = report_pending(engine, outcome);
  }
  return outcome;
}

/* As in Node, a rejection that nothing handles is a failure. */
static js_outcome report_rejections(js_engine* engine, js_outcome outcome) {
  static const char untracked[] = "a promise was rejected, and nothing handled that";
  while (engine->rejected_count > 0) {
    const u64 promise = engine->rejected[--engine->rejected_count];
    const u64 reason = quickjs_JS_PromiseResult(&engine->box, engine->at.context, promise);
    outcome = report(engine, outcome, reason);
    free_value(engine, promise);
  }
  if (engine->rejected_untracked > 0 && outcome != JS_THREW) {
    engine->run->message = (js_text){untracked, sizeof untracked - 1};
    outcome = JS_THREW;
  }
  engine->rejected_untracked = 0;
  return outcome;
}

static bool is_promise(js_engine* engine, u64 value) {
  return tag_of(value) == TAG_OBJECT && quickjs_JS_IsPromise(&engine->box, value);
}

/* Waits for timeouts and fetches. JavaScript gets the state of the result, and decides. */
static js_outcome run_events(js_engine* engine, u64 value, js_outcome outcome) {
  sandbox* const box = &engine->box;
  const u32 context = engine->at.context, argument = engine->at.scratch + SCRATCH_STATE;
  for (u32 state = PROMISE_PENDING; state != PROMISE_REJECTED && !engine->is_out_of_time;) {
    state = outcome != JS_RETURNED      ? PROMISE_REJECTED
            : is_promise(engine, value) ? quickjs_JS_PromiseState(box, context, value)
                                        : PROMISE_FULFILLED;
    put_value(engine, argument, TAGGED(TAG_INT, state));
    const u64 went_on =
        quickjs_JS_Call(box, context, engine->at.next_event, UNDEFINED, 1, argument);
    if (went_on == TAGGED(TAG_BOOL, false)) break;
    if (went_on == EXCEPTION) outcome = report_pending(engine, outcome);
    outcome = run_jobs(engine, outcome);
  }
  return outcome;
}

/* Takes what a function has returned, and gives the run its result. */
static js_outcome settle(js_engine* engine, u64 value) {
  sandbox* const box = &engine->box;
  const u32 context = engine->at.context;
  js_outcome outcome = value == EXCEPTION ? report_pending(engine, JS_RETURNED) : JS_RETURNED;
  outcome = run_jobs(engine, outcome);
  if (tag_of(engine->at.next_event) == TAG_OBJECT) outcome = run_events(engine, value, outcome);

  if (is_promise(engine, value)) {
    const u32 state = quickjs_JS_PromiseState(box, context, value);
    const u64 promise = value;
    value = state == PROMISE_PENDING ? UNDEFINED : quickjs_JS_PromiseResult(box, context, promise);
    free_value(engine, promise);
    if (state == PROMISE_PENDING && outcome == JS_RETURNED) outcome = JS_NEVER_SETTLED;
    if (state == PROMISE_REJECTED) {
      outcome = report(engine, outcome, value);
      value = UNDEFINED;
    }
  }
  outcome = report_rejections(engine, outcome);
  /* The toString() of an exception is the body's code too, and may have made jobs. */
  if (outcome == JS_THREW) report_rejections(engine, run_jobs(engine, outcome));

  engine->held_value = value;
  if (outcome == JS_RETURNED) engine->held_texts[0] = from_js(engine, value, &engine->run->result);
  return outcome;
}

typedef struct {
  js_text source;
  size_t count;
} start_order;

static void set_up(js_engine* engine) {
  sandbox* const box = &engine->box;
  landmarks* const at = &engine->at;
  quickjs_initialize(box);
  /* From here on, js_free_rt() must be able to tell the arena's blocks from all others. */
  const u32 room = quickjs_calloc(box, 1, SANDBOX_ARENA_SIZE + SANDBOX_CARD);
  if (room == 0) stop(engine, JS_OUT_OF_MEMORY);
  box->arena = at->arena = (room + SANDBOX_CARD - 1) & -SANDBOX_CARD;
  if (quickjs_qjs_init(box) != 0) stop(engine, JS_FAULT);
  at->runtime = quickjs_qjs_get_runtime_ptr(box);
  at->context = quickjs_qjs_get_context_ptr(box);
  at->scratch = allocate(engine, SCRATCH_SIZE);
  quickjs_JS_SetInterruptHandler(box, at->runtime, at->native_callback + INTERRUPT_CALLBACK, 0);
  quickjs_JS_SetHostPromiseRejectionTracker(box, at->runtime,
                                            at->native_callback + REJECTION_CALLBACK, 0);
  define_native_finder(engine);
}

static u64 global_named(js_engine* engine, const char* name) {
  return property_of(engine, quickjs_JS_GetGlobalObject(&engine->box, engine->at.context), name);
}

static void take_exports(js_engine* engine, size_t count) {
  sandbox* const box = &engine->box;
  landmarks* const at = &engine->at;
  const u64 exports = global_named(engine, "__vmodkit_exports");
  u32 index = 0;
  at->new_ctx = quickjs_JS_GetPropertyUint32(box, at->context, exports, index++);
  at->ctx_of_copies = quickjs_JS_GetPropertyUint32(box, at->context, exports, index++);
  at->make_room = quickjs_JS_GetPropertyUint32(box, at->context, exports, index++);
  at->functions = allocate(engine, 8 * count + 8);
  for (u32 i = 0; i < count; ++i) {
    put_value(engine, at->functions + 8 * i,
              quickjs_JS_GetPropertyUint32(box, at->context, exports, index++));
  }
}

static js_outcome start(js_engine* engine, const void* closure) {
  static const char file[] = "<bundle>";
  const start_order* const order = closure;
  set_up(engine);
  const u32 name = engine->at.scratch + SCRATCH_ARGUMENTS;
  write_bytes(engine, name, file, sizeof file);
  const u32 source = allocate(engine, order->source.size + 1);
  write_bytes(engine, source, order->source.data, order->source.size);
  write_bytes(engine, source + (u32)order->source.size, "", 1);

  const u64 promise = quickjs_JS_Eval(&engine->box, engine->at.context, source,
                                      (u32)order->source.size, name, EVAL_TYPE_MODULE);
  quickjs_free(&engine->box, source);
  /* The top level has run up to its first `await`. */
  if (promise != EXCEPTION) engine->at.next_event = global_named(engine, "__vmodkit_next_event");
  const js_outcome outcome = settle(engine, promise);
  if (outcome == JS_RETURNED) take_exports(engine, order->count);
  return outcome;
}

js_outcome js_engine_start(js_engine* engine, js_run* run, js_text source, size_t count) {
  return run_limited(engine, run, start, &(start_order){source, count});
}

typedef struct {
  size_t function;
  const js_value* arguments;
  size_t count;
} call_order;

static js_outcome call_with(js_engine* engine, u64 ctx, const call_order* order) {
  const landmarks* const at = &engine->at;
  const u32 list = at->scratch + SCRATCH_ARGUMENTS, count = (u32)order->count + 1;
  put_value(engine, list, engine->ctx = ctx);
  for (u32 i = 1; i < count; ++i)
    put_value(engine, list + 8 * i, to_js(engine, &order->arguments[i - 1]));

  const u64 function = value_at(engine, at->functions + 8 * (u32)order->function);
  const u64 value = quickjs_JS_Call(&engine->box, at->context, function, UNDEFINED, count, list);
  for (u32 i = 1; engine->keeps_changes && i < count; ++i)
    free_value(engine, value_at(engine, list + 8 * i));
  return settle(engine, value);
}

static u64 call_plainly(js_engine* engine, u64 function) {
  return quickjs_JS_Call(&engine->box, engine->at.context, function, UNDEFINED, 0, 0);
}

static js_outcome call(js_engine* engine, const void* order) {
  if (!engine->keeps_changes) return call_with(engine, engine->at.ctx_of_copies, order);
  release_held(engine);
  /* A `ctx` that the body has kept is still alive, so no later one can have its address. */
  const u64 ctx = call_plainly(engine, engine->at.new_ctx);
  if (ctx == EXCEPTION) return settle(engine, ctx);
  const js_outcome outcome = call_with(engine, ctx, order);
  engine->ctx = UNDEFINED;
  free_value(engine, ctx);
  return outcome;
}

js_outcome js_engine_call(js_engine* engine, js_run* run, size_t function,
                          const js_value* arguments, size_t count) {
  return run_limited(engine, run, call, &(call_order){function, arguments, count});
}

/* A collection writes to every object of the image, so a call should seldom need one. */
#define LEAST_GARBAGE (4u << 20)

static js_outcome prepare_image(js_engine* engine, const void* unused) {
  release_held(engine);
  /* Otherwise the images of a timer's runs would pile up their garbage. */
  quickjs_JS_RunGC(&engine->box, engine->at.runtime);
  const js_outcome outcome = settle(engine, call_plainly(engine, engine->at.make_room));
  plan_collection(engine, LEAST_GARBAGE + 2 * engine->box.memory.size);
  return outcome;
}

js_outcome js_engine_prepare_image(js_engine* engine, js_run* run) {
  return run_limited(engine, run, prepare_image, NULL);
}
