import { cpSync, rmSync, statSync } from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { findVarnish } from "../../src/varnish/installation.ts";
import { generate, inspect, loadVmod, startVarnish } from "../../src/index.ts";
import { edit, keptFolder, read, remove, ROOT, run, vmodkit } from "../support/project.ts";

const AWKWARD = `A "quote", it's a back\\slash, */ and ??/\n$Function VOID injected()\n.SH INJECTED\nends with \\`;
const DEFAULTS = `${AWKWARD}|false|-9223372036854775808|1000000000000000000000.000|1.500|4096|true|true|0`;

const directory = keptFolder();
const inside = (name) => path.join(directory, name);
beforeAll(async () => {
  cpSync(path.join(ROOT, "test/fixtures/every"), directory, { recursive: true });
  await generate({ directory });
});
afterAll(() => remove(directory));

test("no text has become a request of the man page", async () => {
  const page = inside(".vmodkit/generated/every/vmod_every.3");
  expect(await run(["mandoc", "-T", "lint", "-W", "error", page])).toMatchObject({
    status: 0,
    all: "",
  });
  expect(read(page)).not.toMatch(/^\.SH INJECTED/m);
  expect((await run(["mandoc", "-T", "ascii", page])).stdout).toContain("back\\slash");
});

test("it builds under LANG=C, and varnishd passes every default as it was declared", async () => {
  expect(await vmodkit(directory, ["build"], { env: { LANG: "C", LC_ALL: "C" } })).toMatchObject({
    status: 0,
    stderr: "building...\n",
  });
  await using varnish = await startVarnish({
    directory,
    vcl: `import every;
      acl all { "0.0.0.0"/0; }
      sub vcl_init { new thing = every.class(); }
      sub vcl_recv { return (synth(200, thing.fetch())); }
      sub vcl_synth {
        set resp.http.facts = "" + every.handles(acl = all, regex = "x") + " " + every.states(2) + " " + every.library();
        set resp.body = every.presets();
        return (deliver);
      }`,
  });
  const response = await varnish.fetch("/");
  expect(await response.text()).toBe(DEFAULTS);
  expect(response.statusText).toBe("namelesstrue");
  expect(response.headers.get("facts")).toBe("2 2111 true");

  const binary = await inspect(inside(".vmodkit/vmods/libvmod_every.so"));
  const declared = await inspect(inside("vcc/every.vmod.ts"));
  expect(binary.functions.map((f) => f.signature)).toEqual(
    declared.functions.map((f) => f.signature),
  );
  expect(binary).toMatchObject({
    name: "every",
    abi: "vrt",
    loadable: true,
    builtFor: (await findVarnish()).abi,
  });
});

test("Node passes the same defaults, and runs the events in varnishd's order", async () => {
  const order = [];
  const every = await loadVmod("every", {
    directory,
    fini: () => order.push(...every.logs().map(({ text }) => text)),
  });
  expect(every.call.presets()).toBe(DEFAULTS);
  expect([every.call.handles(), every.call.states(2), every.call.states(2)]).toEqual([
    0, 2111, 4112,
  ]);
  expect([every.call.sibling("resp.http.A"), every.call.request()]).toEqual([
    "resp.http.A-2",
    "req",
  ]);
  const thing = new every.call.class("x");
  expect(thing.fetch()).toBe("xfalse");
  const later = async () => {
    await Promise.resolve();
    return thing.get();
  };
  expect(await every.task(later, { subroutine: "recv" })).toBe("xtrue");
  every.dispose();
  expect(order).toEqual(["event 0", "event 1", "event 2"]);
});

test("generate writes a file only when it changes, and --check tells of a stale one", async () => {
  const vcc = inside("vcc/vmod_every.vcc");
  const { ctimeMs } = statSync(vcc);
  expect(await generate({ directory })).toEqual({ changed: [] });
  expect(statSync(vcc).ctimeMs).toBe(ctimeMs);
  expect((await vmodkit(directory, ["generate", "--check"])).status).toBe(0);

  edit(inside("vcc/every.vmod.ts"), "1.2.3", "1.2.4");
  rmSync(inside("docs"), { recursive: true });
  const { status, stderr } = await vmodkit(directory, ["generate", "--check"]);
  expect([status, stderr.match(/\S+ is stale/g)]).toEqual([
    1,
    ["vcc/vmod_every.vcc is stale", "docs/reference/vmod_every.md is stale"],
  ]);
  expect((await vmodkit(directory, ["generate", "--dry-run"])).stdout).toContain(
    "would write vcc/vmod_every.vcc",
  );
  expect(read(vcc)).toContain("1.2.3");
});
