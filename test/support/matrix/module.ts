/** A module that tries every variable and every call, and writes down what happened. */
import { ACTIONS, useOf, VARIABLES } from "../../../src/model/variables.ts";
import { CALLS } from "./calls.ts";

const VALUES = {
  BACKEND: "Backend{}",
  BODY: '"body"',
  BOOL: "true",
  BYTES: "Bytes{4096}",
  DURATION: "Duration{7}",
  INT: "404",
  STEVEDORE: "Stevedore{}",
  STRING: '"s0"',
};
const TEXTS = {
  url: '"/b"',
  method: '"PUT"',
  proto: '"HTTP/1.0"',
  reason: '"Gone"',
  filters: '""',
};

function expression(variable, action) {
  const name = `var::${variable.id}${variable.isOfStorage ? '.of("s0")' : ""}`;
  if (action === "read") return `ctx.get(${name})`;
  if (action === "unset") return `ctx.unset(${name})`;
  return `ctx.set(${name}, ${TEXTS[variable.rule] ?? VALUES[variable.type]})`;
}

/** The filters are set last, since that fixes other variables. */
const IN_ORDER = VARIABLES.toSorted(
  (a, b) => Number(a.rule === "filters") - Number(b.rule === "filters"),
);

export const VARIABLE_ROWS = ACTIONS.flatMap((action) =>
  IN_ORDER.filter((variable) => useOf(variable, action).places.length > 0).map((variable) => ({
    code: expression(variable, action),
    variable,
    action,
  })),
);

export const CALL_ROWS = CALLS.map(([code, places, why]) => ({ code, places, why }));

export const ROWS = [...VARIABLE_ROWS, ...CALL_ROWS];

const CPP_TYPES = {
  BACKEND: "Backend",
  BLOB: "Blob",
  BOOL: "bool",
  BYTES: "Bytes",
  DURATION: "Duration",
  INT: "Int",
  IP: "Ip",
  STEVEDORE: "Stevedore",
  STRING: "String",
  TIME: "Time",
};

const NOTES = Object.keys(CPP_TYPES).map(
  (type) => `note_${type}: { args: { place: t.STRING, key: t.STRING, value: t.${type} } },`,
);

const DECLARATION = `import { defineVmod, t } from "vmodkit";
export default defineVmod({
  name: "every",
  summary: "Every call",
  event: "on_event",
  functions: {
    attempt: { args: { place: t.STRING } },
    prepare: { args: { acl: t.ACL, sub: t.SUB, backend: t.BACKEND } },
    director: { returns: t.BACKEND },
    ${NOTES.join("\n")} },
  counters: { tries: { summary: "Tries" } },
});`;

/** The calls that a FilterContext has. */
const OF_FILTERS =
  /^ctx\.(allocate|try_allocate|unset_if|concat|fail|now|vcl_name|append|for_each_header|get|set|unset|load|process|request|task|top|vcl|log|log_debug|log_error)\b/;

/** Whether a module could write this row in this place at all. */
export function isPossible({ code }, place) {
  if (place === "delivery" || place === "fetch") return OF_FILTERS.test(code);
  return place !== "load" || !code.includes("given.");
}

const maskOf = (place) => `"${ROWS.map((row) => Number(isPossible(row, place))).join("")}"`;

/** A written variable is read back, where it can be read. */
function rowSource({ code, variable, action }) {
  const readsBack = action === "write" && variable.read.length > 0;
  if (readsBack) return `{ ${code}; return show(${expression(variable, "read")}); }`;
  return action === "read" ? `{ return show(${code}); }` : `{ (void)${code}; return {}; }`;
}

const source = (folder) => String.raw`#include <atomic>
#include <cstdio>
#include <string>
#include <vmodkit/ban.hpp>
#include <vmodkit/counters.hpp>
#include <vmodkit/director.hpp>
#include <vmodkit/filter.hpp>
#include "every.vmod.hpp"
using namespace vmodkit;

// There is much code, and each line runs only a few times.
#ifndef __clang__
#pragma GCC optimize("O0")
#endif

#ifdef VMODKIT_HOST_VARNISH
static const char* const journal = "${folder}/varnishd.txt";
#else
static const char* const journal = "${folder}/node.txt";
#endif

struct Shared {
  static constexpr Layout layout{"every.shared", 1};
  Int count;
};

static std::atomic<int> filters = 0;

struct Idle : Director {
  using Director::Director;
  Backend resolve(Context&) override { return {}; }
  bool healthy(Context&) override { return true; }
};

struct Attempting : Idle {
  using Idle::Idle;
  Backend resolve(Context& ctx) override;
  void list(Context& ctx, Listing&) override { vmod::every::attempt(ctx, "list"); }
};

// Only one VCL at a time has this module.
static struct {
  Acl acl;
  Sub sub;
  Backend backend;
  Director* director;
} given;

Backend Attempting::resolve(Context& ctx) {
  const bool is_pipe = ctx.subroutine() == Subroutine::pipe;
  vmod::every::attempt(ctx, is_pipe ? String("resolve_pipe") : String("resolve"));
  return given.backend;
}

void vmod::every::prepare(Context& ctx, Acl acl, Sub sub, Backend backend) {
  given = {acl, sub, backend, &ctx.vcl<Attempting>(ctx, "attempting")};
  ctx.every(Duration{0.01}, [has_run = false](Context& run) mutable {
    if (!std::exchange(has_run, true)) attempt(run, "timer");
  });
}

Backend vmod::every::director(Context& ctx) { return given.director->backend(ctx); }

struct Attempt : Filter {
  bool start(FilterContext& ctx) override {
    // Only this kind of cast reaches a private base.
    vmod::every::attempt((Context&)ctx, ctx.response() == Http::resp ? String("delivery") : String("fetch"));
    return false;
  }
  void data(std::string_view, Output&) override {}
  void finish(Output&) override {}
};

template <class T>
static std::string show(T value) {
  if constexpr (std::is_same_v<T, Duration> || std::is_same_v<T, Time>) {
    return show(value.seconds);
  } else if constexpr (std::is_same_v<T, Bytes>) {
    return show(value.count);
  } else if constexpr (std::is_same_v<T, Backend> || std::is_same_v<T, Stevedore>) {
    return show(__builtin_bit_cast(std::uintptr_t, value));
  } else if constexpr (std::is_same_v<T, Blob>) {
    std::string text;
    for (int byte : value) text += show(byte) + ".";
    return text;
  } else {
    return std::string(std::string_view(detail::piece(value)));
  }
}

static void note(Context& ctx, String place, const std::string& key, const std::string& text) {
  std::FILE* const file = std::fopen(journal, "a");
  std::fprintf(file, "%s %s %s\t%s\n", ctx.vcl_name().c_str(), place.c_str(), key.c_str(), text.c_str());
  std::fclose(file);
}

static void fill_workspace(Context& ctx) {
  for (std::size_t size = 1 << 20; size > 0;) {
    try {
      ctx.allocate<char>(size);
    } catch (const Error&) {
      size /= 2;
    }
  }
}

static std::string run(Context& ctx, int row) {
  switch (row) {
${ROWS.map((row, index) => `    case ${index}: ${rowSource(row)}`).join("\n")}
  }
  return {};
}

void vmod::every::attempt(Context& ctx, String place) {
  if (ctx.vcl_name() == "full") fill_workspace(ctx);
  const char* const in_filters = ${maskOf("fetch")};
  const char* const at_load = ${maskOf("load")};
  for (int row = 0; row < ${ROWS.length}; row++) {
    if ((place == "delivery" || place == "fetch") && in_filters[row] == '0') continue;
    if (place == "load" && at_load[row] == '0') continue;
    try {
      note(ctx, place, show(row), "=" + run(ctx, row));
    } catch (const Error& error) {
      note(ctx, place, show(row), error.what());
    }
  }
  note(ctx, place, "end", "");
}

void vmod::every::on_event(Context& ctx, Event event) {
  static constexpr String names[] = {"load", "warm", "cold", "discard"};
  if (event == Event::load) add_filter<Attempt>(ctx, "attempt");
  attempt(ctx, names[static_cast<int>(event)]);
}

${Object.entries(CPP_TYPES)
  .map(
    ([
      type,
      cpp,
    ]) => `void vmod::every::note_${type}(Context& ctx, String place, String key, ${cpp} value) {
  note(ctx, place, key.c_str(), "=" + show(value));
}`,
  )
  .join("\n")}
`;

/** The project's files. Each host writes a journal into `folder`: "VCL PLACE KEY\tOUTCOME". */
export function matrixProject(folder) {
  return {
    "vcc/every.vmod.ts": DECLARATION,
    "native/vmods/every/every.cpp": source(folder),
    "varnishd.txt": "",
    "node.txt": "",
  };
}
