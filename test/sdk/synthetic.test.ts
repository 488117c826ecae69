import { readdirSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { startVarnish } from "../../src/index.ts";
import { readElf } from "../../src/system/elf.ts";
import { bytesOf } from "../support/backend.ts";
import { keptFolder, remove, write } from "../support/project.ts";

const VCC = `$Module page 3 "Synthetic bodies"
$Function VOID rows(INT count)
$Function VOID nothing()
$Function VOID around(SUB inner)
$Function VOID send_referred()
`;

// The module's own VRT_l_resp_body stands between the SDK and varnishd's. For a request with the
// header "refer" it does as 9.1 does: it takes workspace, and keeps only the address of the bytes.
const SOURCE = String.raw`#include <dlfcn.h>
#include <string>
#include <vector>
#include "page.vmod.hpp"
#include <vmodkit/varnish.hpp>
using namespace vmodkit;

static thread_local std::vector<vrt_blob> referred;

static void to_varnishd(VRT_CTX, lbody_e type, const char* text, const void* body) {
  auto real = reinterpret_cast<decltype(&to_varnishd)>(dlsym(RTLD_DEFAULT, "VRT_l_resp_body"));
  real(ctx, type, text, body);
}

extern "C" void VRT_l_resp_body(VRT_CTX, lbody_e type, const char* text, const void* body) {
  Context sdk(reinterpret_cast<vmk_ctx*>(const_cast<vrt_ctx*>(ctx)));
  if (!sdk.get({Http::req, "refer"}).c_str()) return to_varnishd(ctx, type, text, body);
  const vrt_blob& blob = *static_cast<const vrt_blob*>(body);
  if (blob.len == 0 || !WS_Alloc(ctx->ws, 32)) return VRT_fail(ctx, "the storage failed");
  referred.push_back(blob);
}

void vmod::page::send_referred(Context& ctx) {
  for (const vrt_blob& blob : referred) {
    to_varnishd(varnish::context(ctx), LBODY_ADD_BLOB, nullptr, &blob);
  }
  referred.clear();
}

void vmod::page::rows(Context& ctx, Int count) {
  for (Int row = 0; row < count; row++) ctx.synthetic(row, std::string(1, '\0'), '\n');
}

void vmod::page::nothing(Context& ctx) { ctx.synthetic(""); }

void vmod::page::around(Context& ctx, Sub inner) {
  ctx.synthetic("a");
  const vrt_ctx* raw = varnish::context(ctx);
  for (const char* text : {"b", "c"}) {
    VRT_call(raw, varnish::unwrap<VCL_SUB>(ctx, inner));
    ctx.synthetic(text);
  }
}
`;

const VCL = `import page; import std; import vtc;
  sub dash { set resp.body += "-"; }
  sub vcl_recv {
    if (req.url ~ "^/backend") { return (pass); }
    return (synth(200));
  }
  sub vcl_synth {
    if (req.url == "/large") { page.rows(100000); page.nothing(); page.rows(1); page.rows(3); }
    if (req.url == "/mixed") {
      page.rows(5);
      set resp.body = "<";
      page.rows(1);
      set resp.body += "|";
      page.rows(2);
    }
    if (req.url == "/around") { page.around(dash); }
    if (req.url == "/restart") {
      page.rows(3 - req.restarts);
      if (req.restarts == 0) { return (restart); }
    }
    if (req.url == "/rollback") {
      page.rows(1000);
      std.rollback(req);
      set resp.body = "<";
      page.rows(2);
    }
    if (req.url == "/full") { vtc.workspace_alloc(client, -8); page.rows(1); }
    page.send_referred();
    return (deliver);
  }
  sub vcl_backend_fetch { return (error(200)); }
  sub vcl_backend_error {
    if (bereq.url == "/backend/large") { page.rows(100000); }
    if (bereq.url == "/backend/retry") {
      page.rows(3 - bereq.retries);
      if (bereq.retries == 0) { return (retry); }
    }
    return (deliver);
  }`;

const rows = (count) => Array.from({ length: count }, (_, row) => `${row}\0\n`).join("");
const directory = keptFolder();
let varnish;

beforeAll(async () => {
  write(directory, { "vcc/vmod_page.vcc": VCC, "native/vmods/page/page.cpp": SOURCE });
  varnish = await startVarnish({ directory, vcl: VCL });
});

afterAll(async () => {
  await varnish?.stop();
  remove(directory);
});

const LARGE = rows(100000) + rows(1) + rows(3);

test.each([
  ["is far larger than the workspace, and holds NUL", "/large", {}, LARGE],
  ["lasts, and takes little workspace, where it is not copied", "/large", { refer: 1 }, LARGE],
  ["keeps its order with what VCL writes", "/mixed", {}, `<${rows(1)}|${rows(2)}`],
  ["keeps its order with what Varnish's C API writes", "/around", {}, "a-b-c"],
  ["starts again after a restart", "/restart", {}, rows(2)],
  ["can be written after a rollback", "/rollback", {}, `<${rows(2)}`],
  ["can be large in vcl_backend_error", "/backend/large", {}, rows(100000)],
  ["starts again after a retry", "/backend/retry", {}, rows(2)],
])("a synthetic body %s", async (_, url, headers, expected) => {
  const body = String(await bytesOf(await varnish.fetch(url, { headers })));
  // A failure must not print a megabyte.
  expect([body.slice(0, 40), body.length]).toEqual([expected.slice(0, 40), expected.length]);
  expect(body === expected).toBe(true);
});

test("a full workspace fails only that request", async () => {
  expect((await varnish.fetch("/full")).status).toBe(500);
  expect(varnish.stats()["MGT.child_panic"]).toBe(0);
});

test("the module needs no function that Varnish 9.1 has dropped", () => {
  const files = readdirSync(directory, { recursive: true });
  const file = files.find((name) => name.endsWith("/libvmod_page.so"));
  const needed = [...readElf(`${directory}/${file}`).undefined];
  expect(needed).toContain("VRT_l_beresp_body");
  expect(needed.filter((name) => /^VRT_(synth_|Stv$)/.test(name))).toEqual([]);
});
