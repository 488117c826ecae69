/*
 * Packages catch the error for a missing `Intl`, and go on with a wrong time zone or number. So
 * such an error ends the call. `typeof Intl` and `globalThis.Intl?.Collator` throw nothing.
 */
#include "inside.h"

static const struct {
  const char *format, *name;
} ERRORS[] = {
    {"%s is not defined", "Intl"},
    /* For a part that a polyfill lacks; see src/engine/intl.ts. */
    {"%s is not defined", "__vmodkit_intl"},
    {"cannot read property '%s' of undefined", "Collator"},
    {"cannot read property '%s' of undefined", "DateTimeFormat"},
    {"cannot read property '%s' of undefined", "NumberFormat"},
};

static bool is_text(js_engine* engine, u32 address, const char* text) {
  const size_t size = strlen(text) + 1;
  return address + size <= engine->box.memory.size &&
         memcmp(bytes_at(engine, address, size), text, size) == 0;
}

void sandbox_before_error(sandbox* box, u32 format, u32 list) {
  js_engine* const engine = engine_of(box);
  for (size_t i = 0; i < sizeof ERRORS / sizeof *ERRORS; ++i) {
    if (!is_text(engine, format, ERRORS[i].format)) continue;
    u32 name;
    memcpy(&name, bytes_at(engine, list, sizeof name), sizeof name);
    if (is_text(engine, name, ERRORS[i].name)) stop(engine, JS_NEEDS_INTL);
  }
}
