/** A module that makes calls at moments when varnishd cannot take them. */
import { VARIABLE_ROWS } from "./matrix/module.ts";

const DECLARATION = `import { defineVmod, t } from "vmodkit";
export default defineVmod({
  name: "guards",
  summary: "Calls at the wrong moment",
  event: "on_event",
  functions: { use: { args: { what: t.STRING } } },
});`;

/** The uses of variables, by names such as "read obj.ttl". */
export const USES = new Map([
  ["read obj.http.Date", 'ctx.get({Http::obj, "Date"})'],
  ...VARIABLE_ROWS.filter(({ variable }) => /^(beresp|obj)\./.test(variable.name)).map(
    ({ action, variable, code }) => [`${action} ${variable.name}`, code],
  ),
  ["stop streaming", "ctx.set(var::beresp_do_stream, false)"],
  ["write resp.status", "ctx.set(var::resp_status, 204)"],
  ["unset bereq.connect_timeout", "ctx.unset(var::bereq_connect_timeout)"],
]);

const SOURCE = String.raw`#include <string>
#include <vmodkit/filter.hpp>
#include <vmodkit/regex.hpp>
#include "guards.vmod.hpp"
using namespace vmodkit;

#ifndef __clang__
#pragma GCC optimize("O0")
#endif

template <class Ctx>
static void use_variable(Ctx& ctx, std::string_view what) {
${[...USES]
  .filter(([name]) => name !== "write beresp.body")
  .map(([name, code]) => `  if (what == "${name}") return (void)${code};`)
  .join("\n")}
  ctx.fail("there is no such use");
}

void vmod::guards::use(Context& ctx, String what) { use_variable(ctx, what.view()); }

struct Using : Filter {
  bool start(FilterContext& ctx) override {
    use_variable(ctx, ctx.get({ctx.request(), "use"}).view());
    return true;
  }
  void data(std::string_view bytes, Output& output) override { output.write(bytes); }
};

static void fail_a_regex(Context& ctx, bool by_limit) {
  const std::string text = std::string(1000, 'a') + "b";
  if (by_limit) {
    (void)ctx.matches(CompiledRegex("(*LIMIT_MATCH=10)^(a+)+$"), String::borrow(text.c_str()));
  } else {
    const std::string large(1 << 20, 'x');
    (void)ctx.regsub("a", CompiledRegex("a"), String::borrow(large.c_str()));
  }
}

// The VCL's name says what to do: "warm-limit", or "cold-workspace-caught".
void vmod::guards::on_event(Context& ctx, Event event) {
  static constexpr const char* names[] = {"load", "warm", "cold", "discard"};
  if (event == Event::load) add_filter<Using>(ctx, "using");
  const std::string_view vcl = ctx.vcl_name().view();
  if (!vcl.starts_with(names[static_cast<int>(event)])) return;
  try {
    fail_a_regex(ctx, vcl.find("limit") != vcl.npos);
  } catch (const Error&) {
    if (!vcl.ends_with("caught")) throw;
  }
}
`;

export const GUARDS_MODULE = {
  "vcc/guards.vmod.ts": DECLARATION,
  "native/vmods/guards/guards.cpp": SOURCE,
};
