/** What the load of a VCL does to the keys of the VCL that is running. */
import path from "node:path";
import reference from "http_ece";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { build, loadVmod, startVarnish } from "../../../src/index.ts";
import { bytesOf } from "../../support/backend.ts";
import { keptFolder, remove, write } from "../../support/project.ts";
import { EMPTY_ID_KEY as NEW_KEY, KEY as OLD_KEY, vclBlob, encryptOrListKeys } from "./messages.ts";

const [OLD, NEW] = [vclBlob(OLD_KEY), vclBlob(NEW_KEY)];
const IDS = ["added", "deleted", "renewed", "set", "updated"];
const BEFORE = { deleted: "old", renewed: "old", set: "old", updated: "old" };
const AFTER = { added: "new", renewed: "new", set: "new", updated: "new" };
const CHANGES = `ece.add_key("added", ${NEW}); ece.delete_key("deleted");
  ece.delete_key("renewed"); ece.add_key("renewed", ${NEW});
  ece.set_key("set", ${NEW}); ece.update_key("updated", ${NEW});`;

/** A module that refuses an event of a VCL whose name says so. */
const VETO = {
  "vcc/veto.vmod.ts": `import { defineVmod } from "vmodkit";
    export default defineVmod({ name: "veto", summary: "Refuses events", event: "on_event" });`,
  "native/vmods/veto/veto.cpp": `#include "veto.vmod.hpp"
    void vmod::veto::on_event(vmodkit::Context& ctx, vmodkit::Event event) {
      const std::string_view name = ctx.vcl_name().view();
      if (event == vmodkit::Event::load && name == "no_load") ctx.fail("vetoed");
      if (event == vmodkit::Event::warm && name == "no_warm") ctx.fail("vetoed");
    }`,
};

let folder, varnish, veto;

beforeAll(async () => {
  folder = write(keptFolder(), VETO);
  const { modules } = await build({ directory: folder, debug: true });
  veto = `import veto from "${modules[0].file}";`;
  varnish = await startVarnish({
    vcl: `import ece;
      sub vcl_recv {
        if (req.url == "/reset") {
          ${IDS.map((id) => `ece.set_key("${id}", ${OLD});`).join(" ")}
          ece.delete_key("added");
        }
        return (synth(200));
      }
      ${encryptOrListKeys("secret")}`,
  });
});

afterAll(async () => {
  await varnish?.stop();
  remove(folder);
});

beforeEach(async () => void (await varnish.fetch("/reset")));

function load(name, vcl, state = "auto") {
  write(folder, { "next.vcl": `vcl 4.1; backend default none; ${vcl}` });
  return varnish.cli(`vcl.load ${name} "${path.join(folder, "next.vcl")}" ${state}`);
}

function nameOfKey(body) {
  try {
    reference.decrypt(body, { key: OLD_KEY });
    return "old";
  } catch {
    reference.decrypt(body, { key: NEW_KEY });
    return "new";
  }
}

/** The key with which the running VCL encrypts, for each id that it has. */
async function keysInUse() {
  const keys = {};
  for (const id of IDS) {
    const response = await varnish.fetch("/", { headers: { "X-ECE-Key-ID": id } });
    if (response.ok) keys[id] = nameOfKey(await bytesOf(response));
  }
  return keys;
}

const dump = async () => (await varnish.fetch("/")).text();
const counterNames = () => Object.keys(varnish.stats()).filter((name) => name.startsWith("ECE."));

const FAILURES = [
  { title: "return (fail)", last: "return (fail);", error: /initialization/ },
  { title: "a failing call", last: 'ece.delete_key("none");', error: /no key "none"/ },
  {
    title: "an object that is never made",
    last: 'if (false) { new never = ece.decrypter("never"); }',
    error: /not initialized/,
  },
  { title: "another module's load event", name: "no_load", error: /vetoed/ },
];

test.each([
  ...FAILURES.map((failure) => ({ ...failure, state: "auto" })),
  ...FAILURES.map((failure) => ({ ...failure, state: "cold" })),
  { title: "a warm event after ece's", name: "no_warm", state: "auto", error: /warmup/ },
  {
    title: "a warm event before ece's",
    name: "no_warm",
    state: "auto",
    error: /warmup/,
    vetoFirst: true,
  },
])("a load ($state) that fails by $title changes nothing", async (failure) => {
  const { name = "failing", last = "", state, error, vetoFirst } = failure;
  const before = [await dump(), counterNames()];
  const vcl = `${vetoFirst ? `${veto} import ece;` : `import ece; ${veto}`}
    sub vcl_init { ${CHANGES} new own = ece.encrypter("own"); own.create_stats(); ${last} }
    sub vcl_fini { ece.set_key("added", ${NEW}); ece.delete_key("set"); }`;
  await expect(load(name, vcl, state)).rejects.toThrow(error);
  expect(await keysInUse()).toEqual(BEFORE);
  expect([await dump(), counterNames()]).toEqual(before);
});

test("no request sees the keys of a load that has not failed yet", async () => {
  let isLoading = true;
  const vcl = `import ece; import vtc; ${veto} sub vcl_init { ${CHANGES} vtc.sleep(0.2s); }`;
  const outcome = load("no_warm", vcl)
    .catch(String)
    .finally(() => (isLoading = false));
  while (isLoading) expect(await keysInUse()).toEqual(BEFORE);
  expect(await outcome).toMatch(/warmup/);
});

test.each(["auto", "cold"])("a load (%s) that succeeds changes the keys at once", async (state) => {
  await load(`kept_${state}`, `import ece; sub vcl_init { ${CHANGES} }`, state);
  expect(await keysInUse()).toEqual(AFTER);
});

test.each(["auto", "cold"])("the keys of a load (%s) outlast its discard", async (state) => {
  await load("brief", `import ece; sub vcl_init { ${CHANGES} }`, state);
  await varnish.cli("vcl.discard brief");
  expect(await keysInUse()).toEqual(AFTER);
});

test("loads take effect in their order, and warming a VCL does not repeat its changes", async () => {
  await load("first", `import ece; sub vcl_init { ${CHANGES} }`, "cold");
  await load("second", `import ece; sub vcl_init { ece.update_key("added", ${OLD}); }`);
  await varnish.cli("vcl.state first warm");
  expect(await keysInUse()).toEqual({ ...AFTER, added: "old" });
});

test("a VCL that has loaded cold keeps its changes if it cannot be warmed", async () => {
  await load("no_warm", `import ece; ${veto} sub vcl_init { ${CHANGES} }`, "cold");
  await expect(varnish.cli("vcl.state no_warm warm")).rejects.toThrow(/vetoed/);
  await varnish.cli("vcl.discard no_warm");
  expect(await keysInUse()).toEqual(AFTER);
});

test("the vcl_fini of a VCL that did load changes the keys", async () => {
  await load("ending", `import ece; sub vcl_fini { ${CHANGES} }`, "cold");
  expect(await keysInUse()).toEqual(BEFORE);
  await varnish.cli("vcl.discard ending");
  expect(await keysInUse()).toEqual(AFTER);
});

test("in Node too, vcl_init sees its own changes, and others see them only after a success", async () => {
  using running = await loadVmod("ece");
  const addOld = ({ call }) => Object.keys(BEFORE).forEach((id) => call.add_key(id, OLD_KEY));
  running.task(addOld, { now: 1 });
  const addedAt = ({ call }) => IDS.map((id) => call.key_exists(id) && call.key_added(id));
  const before = [false, 1, 1, 1, 1];
  let after;
  const init = (task) => {
    task.call.add_key("added", NEW_KEY);
    task.call.delete_key("deleted");
    task.call.delete_key("renewed");
    task.call.add_key("renewed", NEW_KEY);
    task.call.set_key("set", NEW_KEY);
    task.call.update_key("updated", NEW_KEY);
    const now = task.call.key_updated("set");
    expect(now).toBeGreaterThan(1);
    after = [now, false, now, 1, 1];
    expect([addedAt(task), addedAt(running)]).toEqual([after, before]);
  };

  const failing = (task) => {
    init(task);
    task.call.delete_key("deleted");
  };
  await expect(loadVmod("ece", { init: failing })).rejects.toThrow('no key "deleted"');
  expect(addedAt(running)).toEqual(before);

  using loaded = await loadVmod("ece", { init });
  expect([addedAt(running), addedAt(loaded)]).toEqual([after, after]);
});
