/* Converts between js_value and QuickJS's values. */
#include "inside.h"

/* QuickJS subtracts this from the upper half of a double, to keep doubles apart from the tags. */
#define DOUBLE_OFFSET ((u64)(0x7ff80000 - TAG_BIG_INT + 1) << 32)
#define TYPED_ARRAY_UINT8 2

static u32 word_in_scratch(js_engine* engine) {
  u32 word;
  memcpy(&word, bytes_at(engine, engine->at.scratch + SCRATCH_WORD, sizeof word), sizeof word);
  return word;
}

u32 copy_in(js_engine* engine, js_text text) {
  if (text.size >= engine->most_bytes) stop(engine, JS_OUT_OF_MEMORY);
  const u32 copy = text.size < SCRATCH_SIZE - SCRATCH_TEXT
                       ? engine->at.scratch + SCRATCH_TEXT
                       : quickjs_malloc(&engine->box, (u32)text.size + 1);
  if (copy == 0) stop(engine, JS_OUT_OF_MEMORY);
  write_bytes(engine, copy, text.data, text.size);
  write_bytes(engine, copy + (u32)text.size, "", 1);
  return copy;
}

void free_copy(js_engine* engine, u32 copy) {
  if (copy != engine->at.scratch + SCRATCH_TEXT) quickjs_free(&engine->box, copy);
}

static u64 array_of(js_engine* engine, const js_text* texts, size_t count) {
  sandbox* const box = &engine->box;
  if (count >= engine->most_bytes / 8) stop(engine, JS_OUT_OF_MEMORY);
  const u32 list = allocate(engine, 8 * count + 8);
  for (u32 i = 0; i < count; ++i) {
    const u64 item = to_js(engine, &(js_value){.kind = JS_STRING, .text = texts[i]});
    put_value(engine, list + 8 * i, item);
  }
  const u64 array = quickjs_JS_NewArrayFrom(box, engine->at.context, (u32)count, list);
  quickjs_free(box, list);
  if (array == EXCEPTION) stop(engine, JS_OUT_OF_MEMORY);
  return array;
}

u64 to_js(js_engine* engine, const js_value* value) {
  sandbox* const box = &engine->box;
  const u32 context = engine->at.context;
  switch (value->kind) {
    case JS_NULL:
      return TAGGED(TAG_NULL, 0);
    case JS_BOOLEAN:
      return TAGGED(TAG_BOOL, value->boolean);
    case JS_NUMBER:
      return quickjs_JS_NewNumber(box, context, value->number);
    case JS_BIGINT:
      return quickjs_JS_NewBigInt64(box, context, (u64)value->bigint);
    case JS_STRING:
    case JS_BYTES: {
      const u32 copy = copy_in(engine, value->text), size = (u32)value->text.size;
      const u64 made = value->kind == JS_STRING
                           ? quickjs_JS_NewStringLen(box, context, copy, size)
                           : quickjs_JS_NewUint8ArrayCopy(box, context, copy, size);
      free_copy(engine, copy);
      if (made == EXCEPTION) stop(engine, JS_OUT_OF_MEMORY);
      return made;
    }
    case JS_STRINGS:
      return array_of(engine, value->list.items, value->list.count);
    default:
      return UNDEFINED;
  }
}

static void drop_exception(js_engine* engine) {
  free_value(engine, quickjs_JS_GetException(&engine->box, engine->at.context));
}

u32 text_of(js_engine* engine, u64 value, js_text* out) {
  const u32 text = quickjs_JS_ToCStringLen2(&engine->box, engine->at.context,
                                            engine->at.scratch + SCRATCH_WORD, value, false);
  if (text == 0) drop_exception(engine);
  const u32 size = text ? word_in_scratch(engine) : 0;
  *out = (js_text){bytes_at(engine, text, size), size};
  return text;
}

u64 property_of(js_engine* engine, u64 object, const char* name) {
  const u32 copy = copy_in(engine, (js_text){name, strlen(name)});
  const u64 value = quickjs_JS_GetPropertyStr(&engine->box, engine->at.context, object, copy);
  if (value != EXCEPTION) return value;
  drop_exception(engine);
  return UNDEFINED;
}

static js_value from_bigint(js_engine* engine, u64 value) {
  sandbox* const box = &engine->box;
  const u32 context = engine->at.context, word = engine->at.scratch + SCRATCH_WORD;
  js_value out = {.kind = JS_BIGINT};
  quickjs_JS_ToBigInt64(box, context, word, value);
  memcpy(&out.bigint, bytes_at(engine, word, sizeof out.bigint), sizeof out.bigint);
  /* QuickJS has dropped the upper bits without a word. */
  const u64 again = to_js(engine, &out);
  if (!quickjs_JS_IsStrictEqual(box, context, value, again)) out.kind = JS_HUGE_BIGINT;
  free_value(engine, again);
  return out;
}

static js_value from_object(js_engine* engine, u64 value) {
  sandbox* const box = &engine->box;
  if (value == engine->ctx) return (js_value){.kind = JS_CONTEXT};
  if (quickjs_JS_GetTypedArrayType(box, value) != TYPED_ARRAY_UINT8)
    return (js_value){.kind = JS_OTHER};
  const u32 data =
      quickjs_JS_GetUint8Array(box, engine->at.context, engine->at.scratch + SCRATCH_WORD, value);
  /* An array whose buffer is detached is empty. */
  if (data == 0) drop_exception(engine);
  const u32 size = data ? word_in_scratch(engine) : 0;
  return (js_value){.kind = JS_BYTES, .text = {bytes_at(engine, data, size), size}};
}

u32 from_js(js_engine* engine, u64 value, js_value* out) {
  const int32_t tag = tag_of(value);
  if (tag == TAG_STRING || tag == TAG_ROPE) {
    out->kind = JS_STRING;
    const u32 text = text_of(engine, value, &out->text);
    if (text == 0) stop(engine, JS_OUT_OF_MEMORY);
    return text;
  }
  if (tag == TAG_OBJECT) {
    *out = from_object(engine, value);
  } else if (tag == TAG_INT) {
    *out = (js_value){.kind = JS_NUMBER, .number = (int32_t)value};
  } else if (tag == TAG_BOOL) {
    *out = (js_value){.kind = JS_BOOLEAN, .boolean = (u32)value != 0};
  } else if (tag == TAG_BIG_INT || tag == TAG_SHORT_BIG_INT) {
    *out = from_bigint(engine, value);
  } else if (tag < TAG_BIG_INT || tag >= TAG_FIRST_DOUBLE) {
    const u64 bits = value + DOUBLE_OFFSET;
    out->kind = JS_NUMBER;
    memcpy(&out->number, &bits, sizeof bits);
  } else {
    out->kind = tag == TAG_NULL ? JS_NULL : tag == TAG_UNDEFINED ? JS_UNDEFINED : JS_OTHER;
  }
  return 0;
}
