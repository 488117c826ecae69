import { createServer } from "node:http";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { attachVarnish, startVarnish } from "../../src/index.ts";
import { findVarnish } from "../../src/varnish/installation.ts";
import { makeScratch } from "../../src/system/scratch.ts";
import { remove, run, scratch, start } from "../support/project.ts";

const { bindir, varnishd } = await findVarnish();
const SYNTH = "sub vcl_recv { return (synth(200)); }";
const urlOf = ({ records }) => records.find(({ tag }) => tag === "ReqURL").text;

async function all(log) {
  const transactions = [];
  for await (const transaction of log) transactions.push(transaction);
  return transactions;
}

test("the counters match varnishstat, and the records match varnishlog", async () => {
  const backend = createServer((_, response) => response.end("body")).listen(0, "127.0.0.1");
  onTestFinished(() => void backend.close());
  await new Promise((resolve) => backend.on("listening", resolve));
  await using varnish = await startVarnish({
    directory: scratch(),
    vcl: `backend b { .host = "127.0.0.1:${backend.address().port}"; }`,
  });
  for (const url of ["/a", "/a", "/b"])
    await (await varnish.fetch(url, { headers: { odd: '"\\\t.' } })).text();
  await expect.poll(async () => (await all(varnish.log({ follow: false }))).length).toBe(3);

  const groups = await all(varnish.log({ follow: false }));
  expect(
    groups
      .map((group) => [urlOf(group), group.children.map(({ type, reason }) => `${type} ${reason}`)])
      .sort(),
  ).toEqual([
    ["/a", []],
    ["/a", ["bereq fetch"]],
    ["/b", ["bereq fetch"]],
  ]);
  const { stdout } = await run([
    path.join(bindir, "varnishlog"),
    "-n",
    varnish.name,
    "-d",
    "-g",
    "request",
  ]);
  const theirs = [...stdout.matchAll(/^-+ +(\w+) *(.*)$/gm)].map(
    ([, tag, text]) => `${tag} ${text}`,
  );
  const ours = groups
    .flatMap((group) => [group, ...group.children])
    .flatMap(({ records }) => records);
  expect(ours.map(({ tag, text }) => `${tag} ${text}`)).toEqual(theirs);

  // Clocks and housekeeping move between the two readings, so they are taken until both agree.
  await expect
    .poll(
      async () => {
        const { counters } = JSON.parse(
          (await run([path.join(bindir, "varnishstat"), "-n", varnish.name, "-j"])).stdout,
        );
        const stats = varnish.stats();
        return [...Object.keys(stats), ...Object.keys(counters)].filter(
          (name) => stats[name] !== counters[name]?.value,
        );
      },
      { timeout: 30_000 },
    )
    .toEqual([]);
  expect(varnish.stats()).toMatchObject({ "MAIN.client_req": 3, "MAIN.cache_hit": 1 });
});

test("another reader attaches by name, with a query, tags and a signal", async () => {
  await using varnish = await startVarnish({ directory: scratch(), vcl: SYNTH });
  await varnish.fetch("/wanted/early");
  await varnish.log().next();
  using instance = await attachVarnish({ name: varnish.name });
  const stopper = new AbortController();
  const log = instance.log({
    query: 'ReqURL ~ "wanted"',
    tags: ["ReqURL", "RespStat*"],
    signal: stopper.signal,
  });
  for (const url of ["/other", "/wanted/late"]) await varnish.fetch(url);
  expect((await log.next()).value.records).toEqual([
    { tag: "ReqURL", text: "/wanted/late" },
    { tag: "RespStatus", text: "200" },
  ]);
  const waiting = log.next();
  stopper.abort(new Error("enough"));
  await expect(waiting).rejects.toThrow("enough");

  expect(() => instance.log({ query: "ReqURL ~~" })).toThrow(/Expected regular expression/);
  expect(() => instance.log({ tags: ["Nonsense"] })).toThrow(/Nonsense/);
  await expect(attachVarnish({ name: scratch() })).rejects.toMatchObject({
    code: "varnishd",
    message: expect.stringContaining("is it running?"),
  });
});

test("a reader that falls behind is told, and goes on", async () => {
  const vcl = `import std; sub vcl_recv { ${"std.log(req.http.big);".repeat(20)} return (synth(200)); }`;
  await using varnish = await startVarnish({
    directory: scratch(),
    vcl,
    params: { vsl_space: "1M", vsl_reclen: 4000 },
  });
  const gaps = [];
  const log = varnish.log({ onGap: (gap) => gaps.push(gap) });
  await varnish.fetch("/first");
  expect(urlOf((await log.next()).value)).toBe("/first");
  for (let i = 0; i < 40; i++)
    await varnish.fetch("/flood", { headers: { big: "x".repeat(4000) } });
  const next = log.next();
  await expect.poll(() => gaps).toEqual(["overrun"]);
  await varnish.fetch("/after");
  expect((await next).value.gap).toBe("overrun");
});

test("the log and the counters survive a restart of the cache process, and end with stop()", async () => {
  const varnish = await startVarnish({ directory: scratch(), vcl: SYNTH });
  onTestFinished(varnish.stop);
  const log = varnish.log();
  await varnish.fetch("/before");
  await log.next();
  await varnish.cli("stop");
  await varnish.cli("start");
  await varnish.fetch("/after");
  const { value } = await log.next();
  expect([urlOf(value), value.gap, varnish.stats()["MAIN.client_req"]]).toEqual([
    "/after",
    "restart",
    1,
  ]);
  const rest = all(log);
  await varnish.stop();
  expect(await rest).toEqual([]);
  expect(varnish.stats).toThrow("stopped");
});

test("a reader survives a restart of the whole of varnishd", async () => {
  const directory = scratch();
  const name = path.join(makeScratch(), "n");
  onTestFinished(() => remove(path.dirname(name)));
  const serve = async (url, whileRunning) => {
    const daemon = start(
      [varnishd, "-j", "none", "-d", "-n", name, "-a", "127.0.0.1:0", "-b", "none"],
      { cwd: directory },
    );
    // Since 8.0, varnishd ends only when its idle workers have let go of the VCL.
    daemon.child.stdin.write("param.set debug +vclrel\nstart\ndebug.listen_address\n");
    try {
      const [, port] = await daemon.seen(/^a0 127\.0\.0\.1 (\d+)/m);
      await (await fetch(`http://127.0.0.1:${port}${url}`)).text();
      return await whileRunning();
    } finally {
      daemon.child.stdin.end();
      await daemon.ended;
    }
  };
  let instance, log;
  await serve("/one", async () => {
    instance = await attachVarnish({ name });
    log = instance.log({ from: "start" });
    expect(urlOf((await log.next()).value)).toBe("/one");
  });
  const next = log.next();
  const { value } = await serve("/two", () => next);
  expect([urlOf(value), value.gap]).toEqual(["/two", "restart"]);
  instance.close();
});
