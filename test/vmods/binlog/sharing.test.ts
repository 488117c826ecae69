/** Logs that share a folder, VCLs that share a log, and a clock that is wrong. */
import * as fs from "node:fs";
import { expect, test, vi } from "vitest";
import { loadVmod, startVarnish } from "../../../src/index.ts";
import { binlogsel, fileOf, filesIn, firstFieldsIn, openLog } from "../../support/binlog.ts";
import { run, scratch } from "../../support/project.ts";

const SOON = { timeout: 60_000 };
const FIELDS = "fields=n,text;";
const aged = (days) => fileOf([[Date.now() / 1000 - days * 86400, 1]]);
const open = (params, dir) => openLog("L Z24", FIELDS + params, dir);
const errorsOf = (log) => log.logs().flatMap(({ tag, text }) => (tag === "Error" ? text : []));
const FILES = () => ({ "2001/01": aged(40), "2001/02": aged(20), "2001/03": aged(0.5) });

test.each([
  ["keep=30d", ["2001/02", "2001/03"]],
  ["max_total=300", ["2001/02", "2001/03"]],
  ["", ["2001/01", "2001/02", "2001/03"]],
])(
  "while a VCL with %j is warm, a short keep removes no more than that VCL",
  async (limit, left) => {
    const dir = scratch(FILES());
    const generous = await open(`pattern=%d; ${limit}`, dir);
    using strict = await open("pattern=%d; keep=1d", dir);
    strict.advanceClock(1);
    expect(filesIn(dir)).toEqual(left);
    expect(errorsOf(strict)).toEqual([
      expect.stringMatching(/the VCL \S+ keeps files that the VCL/),
    ]);
    generous.dispose();
    strict.advanceClock(61);
    expect(filesIn(dir)).toEqual(["2001/03"]);
  },
);

test("in varnishd, a VCL holds a limit back until it is cold", async () => {
  const dir = scratch(FILES());
  fs.chmodSync(`${dir}/2001`, 0o777);
  const vcl = (keep) => `import binlog;
    sub vcl_init { binlog.init("${dir}", "L Z24", "${FIELDS} pattern=%d; keep=${keep}"); }`;
  await using varnish = await startVarnish({ vcl: vcl("30d") });
  const [, first] = /^active .* (\S+)$/m.exec(await varnish.cli("vcl.list"));
  const load = (name, keep, state) => {
    const folder = scratch({ "a.vcl": `vcl 4.1; backend default none; ${vcl(keep)}` });
    return varnish.cli(`vcl.load ${name} "${folder}/a.vcl" ${state}`);
  };
  await load("never_warm", "99d", "cold");
  await load("short", "1d", "auto");
  for await (const { records } of varnish.log({ grouping: "raw", query: "Error" })) {
    expect(records[0].text).toContain(`the VCL ${first} keeps files that the VCL short would`);
    break;
  }
  expect(filesIn(dir)).toEqual(["2001/02", "2001/03"]);
  await varnish.cli("vcl.use short");
  await varnish.cli(`vcl.state ${first} cold`);
  // A new VCL looks at its files at once.
  await load("again", "1d", "auto");
  await expect.poll(() => filesIn(dir), SOON).toEqual(["2001/03"]);
});

test("a log removes no file whose name it could not have written", async () => {
  const others = [
    "20010101T000000_8443.log",
    "20010101T000000_8444.log.gz",
    "20010101T000000_0000.log",
    "20010101T000000_00001.log",
    "20011301T000000.log",
    "20010101T008443.log",
  ];
  const own = ["20010101T000000.log", "20010102T000000_0999.log", "20010102T000000_1000.log"];
  const dir = scratch(
    Object.fromEntries([...others, ...own].map((name) => [`2001/${name}`, aged(9)])),
  );
  using log = await open("keep=1d", dir);
  log.advanceClock(1);
  expect(fs.readdirSync(`${dir}/2001`).sort()).toEqual(others.sort());
});

test("a pattern that gives the very name wins over a serial number, also from another process", async () => {
  const dir = scratch({ "2001/01": aged(9), "2001/01_8443": aged(9), "2001/02_8443": aged(40) });
  (await open("pattern=%d_8443", dir)).dispose();
  {
    using short = await open("pattern=%d; keep=1d", dir);
    short.advanceClock(1);
    expect(filesIn(dir)).toEqual(["2001/01_8443", "2001/02_8443"]);
  }
  using endless = await open("pattern=%d", dir);
  using long = await open("pattern=%d_8443; keep=30d", dir);
  for (const log of [endless, long]) log.advanceClock(1);
  expect(filesIn(dir)).toEqual(["2001/01_8443"]);
});

test.each(["keep=1d", "", "keep=9d; max_total=1G", "keep=9d; umask=077"])(
  "two logs of a VCL with the same files must agree, unlike keep=9d and %j",
  async (params) => {
    const dir = scratch();
    const load = (second) =>
      loadVmod("binlog", {
        init: ({ call }) => [call.log(dir, "L", "keep=9d"), call.log(`${dir}/.`, "L", second)],
      });
    await expect(load(params)).rejects.toThrow("give each log its own folder");
    (await load("keep=216h")).dispose();
  },
);

test("a clock that jumps ahead removes nothing", async () => {
  const dir = scratch(FILES());
  fs.chmodSync(`${dir}/2001`, 0o777);
  const tools = scratch({
    "jump.c": `#define _GNU_SOURCE
      #include <sys/syscall.h>
      #include <time.h>
      #include <unistd.h>
      int clock_gettime(clockid_t clock, struct timespec* now) {
        const int status = syscall(SYS_clock_gettime, clock, now);
        if (clock == CLOCK_REALTIME && access(MARK, F_OK) == 0) now->tv_sec += 400 * 86400;
        return status;
      }`,
  });
  const cc = ["cc", "-shared", "-fPIC", `-DMARK="${tools}/jump"`, "-o", "jump.so", "jump.c"];
  expect(await run(cc, { cwd: tools })).toMatchObject({ status: 0 });
  // LD_PRELOAD cannot have a path with a space.
  vi.stubEnv("LD_LIBRARY_PATH", tools);
  vi.stubEnv("LD_PRELOAD", "jump.so");
  await using varnish = await startVarnish({
    vcl: `import binlog;
      sub vcl_init { binlog.init("${dir}", "L Z24", "${FIELDS} pattern=%d; keep=30d"); }`,
  }).finally(() => vi.unstubAllEnvs());
  await expect.poll(() => filesIn(dir), SOON).toEqual(["2001/02", "2001/03"]);
  // Its removal shows that files which are really too old still go.
  fs.writeFileSync(`${dir}/2001/04`, aged(50));
  fs.writeFileSync(`${tools}/jump`, "");
  for await (const { records } of varnish.log({ grouping: "raw", query: "Error" })) {
    expect(records[0].text).toMatch(/the clock has jumped 345[56]\d{4} seconds ahead/);
    break;
  }
  await expect.poll(() => filesIn(dir), SOON).not.toContain("2001/04");
  await varnish.cli("stop");
  expect(filesIn(dir)).toEqual(["2001/02", "2001/03"]);
});

test("rsync copies the newest records of a log that has gone quiet", async () => {
  using log = await open("");
  const copy = scratch();
  const copied = async () => {
    log.advanceClock(1);
    expect(await run(["rsync", "-a", `${log.dir}/`, copy])).toMatchObject({ status: 0 });
    return firstFieldsIn(copy);
  };
  // The second record makes the file grow, so the later ones leave its size as it is.
  for (const n of [1, 2]) log.write(n, "x");
  expect(await copied()).toEqual([1, 2]);
  log.write(3, "x");
  expect(await copied()).toEqual([1, 2, 3]);
});

test("a cut string and a forgotten pack are counted", async () => {
  using log = await openLog("Z4 Z4");
  for (const values of [["abc", ""], ["abcd", "aaé"], ["a"], []]) log.write(...values);
  expect(log.counters()).toMatchObject({ records: 4, cut_strings: 2, incomplete_records: 2 });
});

test("a TIME in a number is its seconds", async () => {
  using log = await openLog("q");
  const times = [0, -86401, 951_825_600, 1_798_871_123, 253_402_300_799];
  for (const time of times) log.write(new Date(time * 1000).toUTCString());
  log.write("Fri, 30 Feb 2024 00:00:00 GMT");
  expect([await firstFieldsIn(log.dir), log.counters().bad_values]).toEqual([[...times, 0], 1]);
});

test("binlogsel reports a damaged file whose name lacks .log", async () => {
  const damaged = {
    "2001/20010102.bin": "junk",
    "2001/access": aged(1).fill(0, 0, 8),
    "2001/b": "",
  };
  const dir = scratch({ ...damaged, "2001/01": aged(1), "2001/README": "notes", "notes-2": "" });
  for (const root of [dir, `${dir}/2001`]) {
    const { status, stderr } = await binlogsel(["-D", root]);
    expect([status, stderr.match(/2001\/[\w.]+(?=:)/g).sort()]).toEqual([1, Object.keys(damaged)]);
  }
});
