/* Calls from JavaScript to C++. No trap can happen while a C++ function is running. */
#include "inside.h"

#define CFUNC_GENERIC_MAGIC 1
/* The `magic` of the finder. That of any other function is its number plus 1. */
#define FINDER 0
/* What a call costs besides its bytes. */
#define FUEL_PER_CALL 100
#define LONGEST_MESSAGE 1000

static u64 new_function(js_engine* engine, js_text name, u32 magic) {
  const u32 copy = copy_in(engine, name);
  const u64 function = quickjs_JS_NewCFunction2(&engine->box, engine->at.context,
                                                engine->at.native_callback + NATIVE_CALLBACK, copy,
                                                0, CFUNC_GENERIC_MAGIC, magic);
  free_copy(engine, copy);
  return function;
}

void define_native_finder(js_engine* engine) {
  static const js_text name = {"__vmodkit", sizeof "__vmodkit" - 1};
  sandbox* const box = &engine->box;
  const u64 finder = new_function(engine, name, FINDER);
  const u64 global = quickjs_JS_GetGlobalObject(box, engine->at.context);
  quickjs_JS_SetPropertyStr(box, engine->at.context, global, copy_in(engine, name), finder);
  free_value(engine, global);
}

/* QuickJS's functions for this take a format, and the address of its arguments. */
static u64 throw_error(js_engine* engine, const char* name, js_text message) {
  sandbox* const box = &engine->box;
  const u32 context = engine->at.context, list = engine->at.scratch + SCRATCH_WORD;
  if (message.size > LONGEST_MESSAGE) message.size = LONGEST_MESSAGE;
  const u32 text = copy_in(engine, message);
  const u32 format = text + (u32)message.size + 1, kind = format + sizeof "%s";
  write_bytes(engine, format, "%s", sizeof "%s");
  write_bytes(engine, kind, name, strlen(name) + 1);
  write_bytes(engine, list, &text, sizeof text);

  if (!strcmp(name, "Error")) return quickjs_JS_ThrowPlainError(box, context, format, list);
  if (!strcmp(name, "TypeError")) return quickjs_JS_ThrowTypeError(box, context, format, list);
  if (!strcmp(name, "RangeError")) return quickjs_JS_ThrowRangeError(box, context, format, list);
  return quickjs_JS_ThrowDOMException(box, context, kind, format, list);
}

static u64 find(js_engine* engine, const js_value* name) {
  const int native = name->kind == JS_STRING ? js_find_native(engine->run->host, name->text) : -1;
  if (native >= 0) return new_function(engine, name->text, (u32)native + 1);
  static const char message[] = "there is no such native function";
  return throw_error(engine, "TypeError", (js_text){message, sizeof message - 1});
}

static size_t size_of(const js_value* value) {
  return value->kind == JS_STRING || value->kind == JS_BYTES ? value->text.size : 0;
}

u64 on_native(sandbox* box, u32 context, u64 self, u32 count, u32 arguments, u32 magic) {
  js_engine* const engine = engine_of(box);
  if (engine->is_out_of_time) stop(engine, JS_OUT_OF_TIME);
  if (count > JS_MOST_NATIVE_ARGUMENTS) count = JS_MOST_NATIVE_ARGUMENTS;
  js_value values[JS_MOST_NATIVE_ARGUMENTS];
  u32 texts[JS_MOST_NATIVE_ARGUMENTS];
  size_t bytes = 0;
  values[0].kind = JS_UNDEFINED;
  for (u32 i = 0; i < count; ++i) {
    u64 value;
    memcpy(&value, bytes_at(engine, arguments + 8 * i, sizeof value), sizeof value);
    texts[i] = from_js(engine, value, &values[i]);
    bytes += size_of(&values[i]);
  }

  u64 answer;
  if (magic == FINDER) {
    answer = find(engine, &values[0]);
  } else {
    js_value result = {.kind = JS_UNDEFINED};
    const char* const error =
        js_run_native(engine->run->host, (int)magic - 1, values, count, &result);
    box->fuel -= FUEL_PER_CALL + (int64_t)(bytes + size_of(&result));
    answer = error ? throw_error(engine, error, result.text) : to_js(engine, &result);
  }
  for (u32 i = 0; i < count; ++i) free_text(engine, texts[i]);
  return answer;
}
