import * as fs from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { startVarnish } from "../../../src/index.ts";
import { firstFieldsIn } from "../../support/binlog.ts";
import { compileDriver } from "../../support/driver.ts";
import { run, scratch } from "../../support/project.ts";

test("windows may fault while others fault or move", async () => {
  const driver = await compileDriver(
    scratch(),
    ["test/vmods/binlog/faults.cpp", "native/vmods/binlog/window.cpp"],
    ["-Inative/vmods/binlog", "-O0"],
  );
  expect(await run([driver])).toMatchObject({ status: 0, all: "16000 of 16000\n" });
});

/** The records of a request with the header `n: 0`. */
const BURST = 100_000;

test("varnishd survives when the files of several logs are truncated at once", async () => {
  const [dir, logs] = [scratch(), [..."abcdefgh"]];
  const each = (write) => logs.map(write).join("\n");
  // VCL has no loop. With one, each log has a thread that is writing when its file is truncated.
  const commits = (log) => `if (req.url == "/${log}") {
    C{ left = 1; }C
    if (req.http.n == "0") { C{ left = ${BURST}; }C }
    C{ ${log}:; }C
    ${log}.start(); ${log}.pack(req.http.n); ${log}.commit();
    C{ if (--left) goto ${log}; }C
  }`;
  await using varnish = await startVarnish({
    params: { vcc_allow_inline_c: true },
    vcl: `import binlog; C{ static __thread int left; }C
      sub vcl_init { ${each((log) => `new ${log} = binlog.log("${dir}/${log}", "L");`)} }
      sub vcl_recv { ${each(commits)} return (synth(200)); }`,
  });
  let commitCount = 0;
  const send = async (log, n) => {
    expect((await varnish.fetch(`/${log}`, { headers: { n } })).status).toBe(200);
    commitCount += n === 0 ? BURST : 1;
  };
  let isTruncating = true;
  const truncate = async () => {
    // A record is dropped when its store faults.
    const hasFaulted = () => varnish.stats()["BINLOG.dropped"] > 0;
    for (let round = 0; isTruncating && (round < 40 || !hasFaulted()); round++) {
      const files = fs
        .readdirSync(dir, { recursive: true })
        .filter((name) => name.endsWith(".log"))
        .map((name) => `${dir}/${name}`);
      for (const file of files) fs.truncateSync(file);
      await sleep(1);
      for (const file of files) fs.rmSync(file);
    }
  };
  const client = async (log) => {
    while (isTruncating) await send(log, 0);
  };
  const jobs = [truncate(), ...logs.map(client)];
  await Promise.all(jobs.map((job) => job.finally(() => (isTruncating = false))));

  // The first of these may still meet a truncated file.
  for (const n of [1, 2]) await Promise.all(logs.map((log) => send(log, n)));
  for (const log of logs) expect((await firstFieldsIn(`${dir}/${log}`)).at(-1)).toBe(2);
  const stats = varnish.stats();
  expect(stats["BINLOG.records"] + stats["BINLOG.dropped"]).toBe(commitCount);
  expect(stats).toMatchObject({ "MGT.child_start": 1, "MGT.child_panic": 0 });
});
