import { afterAll, beforeAll, expect, test } from "vitest";
import { build, loadVmod } from "../../src/index.ts";
import { allowWarnings, keptFolder, remove, vmodkit, write } from "../support/project.ts";

allowWarnings();

const MESSAGE =
  "the result points into the stack, which ends with the call; copy it with ctx.concat";
const WRONG = {
  member: ["STRING", "const Rec r = make(); return r.name;"],
  deep: ["STRING", "return far();"],
  nulled: ["STRING", "return String::borrow(pointer());"],
  bytes: ["BLOB", "const Rec r = make(); return Blob::borrow(r.name, 3);"],
  pieces: ["STRANDS", 'const Rec r = make(); return ctx.strands({"a", r.name});'],
  field: ["HEADER", "const Rec r = make(); return {Http::req, {r.name, 3}};"],
};
const USES = {
  STRING: (call) => `set req.http.x = ${call};`,
  BLOB: (call) => `set req.http.x = blob.length(${call});`,
};
const cases = Object.entries(WRONG);
const cppType = (type) => type[0] + type.slice(1).toLowerCase();

const source = (bodies) => `#include <string>
#include "s.vmod.hpp"
using namespace vmodkit;
struct Rec { char name[32]; const char* text() const { return name; } };
[[gnu::noipa]] Rec make() { return {"abc"}; }
[[gnu::noipa]] String far() { const Rec r = make(); return r.name; }
[[gnu::noipa]] const char* pointer() { const Rec r = make(); return r.text(); }
${bodies}\n`;

const inVcl = cases.filter(([, [type]]) => type === "STRING" || type === "BLOB");
const directory = keptFolder();

beforeAll(() => {
  write(directory, {
    "vcc/vmod_s.vcc": `$Module s 3 "Results"
$Function STRING right(STRING text)
${cases.map(([name, [type]]) => `$Function ${type} ${name}()`).join("\n")}\n`,
    "native/vmods/s/s.cpp": source(`String vmod::s::right(Context& ctx, String text) {
  static const Rec kept = make();
  return text == "copy" ? ctx.concat(make().name) : text == "static" ? String(kept.name) : text;
}
${cases.map(([name, [type, body]]) => `${cppType(type)} vmod::s::${name}(Context& ctx) { ${body} }`).join("\n")}`),
    // Requests reach the log in any order, so each has a logexpect of its own.
    "test/s.vtc": `varnishtest "A result in the stack fails the task"
varnish v1 -vcl {
  import s; import blob;
  backend none none;
  sub vcl_recv {
    ${inVcl.map(([name, [type]]) => `if (req.url == "/${name}") { ${USES[type](`s.${name}()`)} }`).join("\n")}
    return (synth(200, s.right("copy") + s.right("static") + s.right(req.url)));
  }
} -start
${inVcl.map(([name]) => `logexpect l${name} -v v1 -g raw {\nexpect * * VCL_Error "s.${name}.*: ${MESSAGE}"\n} -start`).join("\n")}
${inVcl.map(([name]) => `client c1 {\ntxreq -url /${name}\nrxresp\nexpect resp.status == 503\n} -run`).join("\n")}
client c1 {\ntxreq\nrxresp\nexpect resp.reason == "abcabc/"\n} -run
${inVcl.map(([name]) => `logexpect l${name} -wait`).join("\n")}\n`,
  });
});
afterAll(() => remove(directory));

test("in Node, a result that points into the stack fails the task", async () => {
  using s = await loadVmod("s", { directory });
  for (const [name] of cases) expect(() => s.call[name](), name).toThrow(MESSAGE);
  expect(["copy", "static", "x"].map((text) => s.call.right(text))).toEqual(["abc", "abc", "x"]);
});

test.each([[[]], [["--sanitize"]]])("so it does in varnishd, with the flags %j", async (flags) => {
  const env = { ASAN_OPTIONS: "detect_stack_use_after_return=1" };
  const { status, all } = await vmodkit(directory, ["test", ...flags], { env });
  expect(status, all).toBe(0);
  expect(all).toContain("1 passed");
});

test("each common mistake gets one line of advice above the compiler's output", async () => {
  write(directory, {
    "native/vmods/s/s.cpp": source(`String vmod::s::member(Context&) { return std::string("a"); }
String vmod::s::depe(Context&) { return "a"; }
const char* plain() { char text[4] = "abc"; return text; }`),
  });
  const { message } = await build({ directory, target: "node" }).catch((error) => error);
  expect(message.split("\n").slice(1, 5)).toEqual([
    expect.stringMatching(/s.cpp:8:\d+: this text does not last .* ctx.concat\(text\)$/),
    expect.stringMatching(/s.cpp:9:\d+: vmod::s has no function depe; .*: right, member, deep/),
    expect.stringMatching(/s.cpp:10:\d+: a local variable ends .* ctx.concat\(text\)$/),
    "",
  ]);
});
