import { expect, test } from "vitest";
import { startVarnish } from "../../../src/index.ts";
import { filesIn, firstFieldsIn, recordsIn } from "../../support/binlog.ts";
import { copyOfModule, edit, run, scratch, vmodkit } from "../../support/project.ts";
import { expectCleanExhaustion } from "../../support/workspace.ts";

const vclFor = (dir, format = "L Z[200]") => `import binlog;
  sub vcl_init { binlog.init("${dir}", "${format}", "pattern=a.log; interval=365d"); }
  sub vcl_fini { binlog.close(); }
  sub vcl_recv { binlog.start(); binlog.pack(req.http.n); binlog.pack(req.url); binlog.commit(); return (synth(200)); }`;
const send = async (varnish, n) => (await varnish.fetch("/", { headers: { n } })).status;
const workerOf = async (varnish) => Number(/Worker:\s*(\d+)/.exec(await varnish.cli("pid"))[1]);
const sorted = (numbers) => numbers.toSorted((a, b) => a - b);

/** Clients that number their requests until they are stopped, or 20,000 are sent. */
function load(varnish) {
  const answered = [];
  let [next, running] = [0, true];
  const clients = Array.from({ length: 8 }, async () => {
    while (running && next < 20_000) {
      const n = next++;
      if ((await send(varnish, n).catch(() => 0)) === 200) answered.push(n);
    }
  });
  const more = (count) => {
    const wanted = answered.length + count;
    return expect.poll(() => answered.length, { timeout: 60_000 }).toBeGreaterThan(wanted);
  };
  const stop = async () => {
    running = false;
    await Promise.all(clients);
    return sorted(answered);
  };
  return { more, stop };
}

test("after kill -9 under load every committed record is there, and writing goes on in the file", async () => {
  const dir = scratch();
  await using varnish = await startVarnish({ vcl: vclFor(dir) });
  const clients = load(varnish);
  await clients.more(500);
  process.kill(await workerOf(varnish), "SIGKILL");
  await expect.poll(() => varnish.stats()["MGT.child_start"], { timeout: 60_000 }).toBe(2);
  await clients.more(200);
  const answered = await clients.stop();
  const logged = await firstFieldsIn(dir);
  const known = new Set(logged);
  expect([answered.filter((n) => !known.has(n)), known.size, filesIn(dir).length]).toEqual([
    [],
    logged.length,
    1,
  ]);
});

test("reloads lose nothing, with another format and with a new build", async () => {
  const [directory, dir] = [copyOfModule("binlog", "log.cpp"), scratch()];
  await using varnish = await startVarnish({ directory, debug: true, vcl: vclFor(dir) });
  edit(`${directory}/native/vmods/binlog/log.cpp`, "not open", "shut");
  expect((await vmodkit(directory, ["build", "--debug"])).status).toBe(0);
  const clients = load(varnish);
  await clients.more(100);
  await varnish.use(vclFor(dir));
  await varnish.cli("vcl.discard boot");
  await clients.more(100);
  expect(filesIn(dir)).toHaveLength(1);
  await varnish.use(vclFor(dir, "Q Z9"));
  await clients.more(100);
  const answered = await clients.stop();
  expect(sorted(await firstFieldsIn(dir))).toEqual(answered);
  expect(filesIn(dir)).toHaveLength(2);
});

test("a second varnishd gets a file of its own", async () => {
  const dir = scratch();
  await using first = await startVarnish({ vcl: vclFor(dir) });
  await using second = await startVarnish({ vcl: vclFor(dir) });
  for (const n of [0, 1, 2, 3]) await send([first, second][n % 2], n);
  expect(
    (await recordsIn(dir)).map(({ fields, file }) => `${fields[0]}${file.replace(/.*\//, "")}`),
  ).toEqual(["0a.log", "1a_0001.log", "2a.log", "3a_0001.log"]);
});

test("without room records are dropped and counted, and then writing goes on", async () => {
  const dir = scratch();
  await using varnish = await startVarnish({ vcl: vclFor(dir) });
  const limit = async (size) =>
    expect(
      (await run(["prlimit", `--pid=${await workerOf(varnish)}`, `--fsize=${size}:`])).status,
    ).toBe(0);
  await limit(10);
  expect([await send(varnish, 0), filesIn(dir)]).toEqual([200, []]);
  await limit(1000);
  for (let n = 1; n < 10; n++) expect(await send(varnish, n)).toBe(200);
  await limit("unlimited");
  await send(varnish, 10);
  expect(await firstFieldsIn(dir)).toEqual([1, 2, 3, 4, 10]);
  expect(varnish.stats()).toMatchObject({
    "BINLOG.records": 5,
    "BINLOG.dropped": 6,
    "MGT.child_start": 1,
  });
});

test("the workspace may run out in any function", () =>
  expectCleanExhaustion({
    prelude: `import binlog; sub vcl_init { binlog.init("${scratch()}", "L"); }`,
    conditions: ["start()", 'pack("1")', "commit()", "sync()"].map(
      (call) => `binlog.${call}; true`,
    ),
  }));
