import * as fs from "node:fs";
import path from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { loadVmod, startVarnish } from "../../../src/index.ts";
import { fileOf, filesIn, HEADER_SIZE, openLog, RECORD_SIZE } from "../../support/binlog.ts";
import { run, scratch } from "../../support/project.ts";

const DAY = 86400;
const FIELDS = "fields=n,text;";
/** A file whose records are so many days old. */
const aged = (...days) => fileOf(days.map((age, n) => [Date.now() / 1000 - age * DAY, n]));
const ONE = HEADER_SIZE + RECORD_SIZE;
const open = (params, dir) => openLog("L Z24", FIELDS + params, dir);

async function sweep(params, files) {
  using log = await open(params, scratch(files));
  log.advanceClock(1);
  return { left: filesIn(log.dir), dir: log.dir, ...log.counters() };
}

test("nothing is removed by default", async () => {
  using log = await open("", scratch({ "2001/20010101T000000.log": aged(9000) }));
  log.advanceClock(600);
  expect(filesIn(log.dir)).toHaveLength(1);
});

test("keep counts from the last record, whatever the name and the time of the file say", async () => {
  const many = (last) => aged(...Array(15_000).fill(40), last);
  const killed = (bytes) => Buffer.concat([bytes, Buffer.alloc(200_000)]).fill(0, 32, 36);
  const stay = {
    "2001/01.log": aged(40, 29),
    "2001/02.log.gz": gzipSync(many(29)),
    "2001/03.log": killed(many(29)),
    // Its last record is unknown, and the file itself is new.
    "2001/04.log.gz": gzipSync(many(31)).subarray(0, 20_000),
  };
  const go = {
    "2002/01.log": aged(40, 31),
    "2002/02_0001.log.gz": gzipSync(many(31)),
    "2002/03_12345.log": killed(many(31)),
  };
  const result = await sweep("keep=30d; pattern=%d.log", { ...stay, ...go });
  expect(result).toMatchObject({
    left: Object.keys(stay),
    removed_files: 3,
    removed_bytes: Buffer.concat(Object.values(go)).length,
    failed_removals: 0,
  });
  expect(fs.readdirSync(result.dir)).toEqual(["2001"]);
});

test.each([
  ["172800s", 1],
  ["2880m", 1],
  ["48h", 1],
  ["0.5d", 2],
  ["3650d", 0],
])("keep=%s removes %i files", async (keep, removed_files) => {
  const files = { "2001/01": aged(2.1), "2001/02": aged(1.9) };
  expect(await sweep(`keep=${keep}; pattern=%d`, files)).toMatchObject({ removed_files });
});

test("max_total removes the oldest files first, and no more than it must", async () => {
  const files = { "2001/01": aged(1), "2001/02": aged(4), "2001/03": aged(2), "2001/04": aged(3) };
  const left = async (total) => (await sweep(`max_total=${total}; pattern=%d`, files)).left;
  expect(await left(4 * ONE)).toHaveLength(4);
  expect(await left(3 * ONE - 1)).toEqual(["2001/01", "2001/03"]);
});

test("the files of other logs, and files that are no log, are neither counted nor removed", async () => {
  const old = aged(99);
  const others = {
    "2001/01/a-01.log": old,
    "2001/a-001.log": old,
    "2001/a-01.log.bak": old,
    "2001/a-01_1.log": old,
    "2001/a-02.log": "notes",
    "2001/a-03.log.gz": gzipSync("notes"),
    "2001/a-04.log": "",
    "2001/b-01.log": old,
    "a-01.log": old,
    "other/2001/a-01.log": old,
  };
  const dir = scratch({ ...others, "2001/a-09.log": aged(0.5) });
  fs.symlinkSync("b-01.log", `${dir}/2001/a-05.log`);
  for (const [format, fields] of [
    ["l Z24", FIELDS],
    ["L Z24", "fields=n,url;"],
  ]) {
    using other = await openLog(format, `${fields} pattern=a-%d.log`, dir);
    other.write(1, "x");
  }
  const before = filesIn(dir);
  using log = await open(`keep=1d; max_total=${ONE}; pattern=a-%d.log`, dir);
  log.advanceClock(1);
  expect(filesIn(dir)).toEqual(before);
  log.advanceClock(2 * DAY);
  expect(filesIn(dir)).toEqual(before.filter((name) => name !== "2001/a-09.log"));
});

test.each([
  "index=2",
  "index=1; roundts=1; interval=1h",
  "pattern=%s.%3N",
  "pattern='%A %-d %B/%e%p%%.v1.log'",
  "pattern=%D/%c",
  "pattern=x//%G-W%V.gz",
])("the log knows its own files with %s", async (params) => {
  const dir = scratch();
  {
    using log = await open(`size=${ONE}; ${params}`, dir);
    for (const n of [1, 2, 3]) log.write(n, "x");
  }
  using log = await open(`keep=1s; ${params}`, dir);
  log.advanceClock(70);
  expect([filesIn(dir), log.counters().removed_files]).toEqual([[], 3]);
});

test("a rotation brings a sweep, but not on the thread that writes", async () => {
  using log = await open(`size=${ONE}; max_total=${3 * ONE}; pattern=a; interval=365d`);
  log.advanceClock(1);
  for (let n = 0; n < 6; n++) log.write(n, "x");
  expect(filesIn(log.dir)).toHaveLength(6);
  log.advanceClock(1);
  expect(filesIn(log.dir).map((name) => path.basename(name))).toEqual([
    "a_0003",
    "a_0004",
    "a_0005",
  ]);
});

test("max_total alone makes the files small enough to remove", async () => {
  using log = await open("max_total=10K");
  for (let n = 0; n < 1000; n++) log.write(n, "x");
  log.advanceClock(1);
  const sizes = filesIn(log.dir).map((name) => fs.statSync(`${log.dir}/${name}`).size);
  expect(Math.ceil(sizes.reduce((a, b) => a + b) / 1024)).toBe(10);
});

test("without a rotation a sweep comes once a minute, and an open file stays", async () => {
  const dir = scratch();
  using log = await open("keep=1s; pattern=%d", dir);
  {
    using other = await open("pattern=07", dir);
    other.write(1, "x");
    log.advanceClock(65);
  }
  expect(filesIn(dir)).toHaveLength(1);
  log.advanceClock(60);
  expect(filesIn(dir)).toEqual([]);
});

test("a log that is closed removes nothing", async () => {
  const dir = scratch({ "2001/20010101T000000.log": aged(9) });
  using log = await loadVmod("binlog", {
    init({ call }) {
      call.init(dir, "L Z24", `${FIELDS} keep=1d`);
      call.close();
    },
  });
  log.advanceClock(70);
  expect(filesIn(dir)).toHaveLength(1);
});

test("what gzip has written so far stays as long as the original does", async () => {
  const whole = aged(40, 1);
  const files = { "2001/01": whole, "2001/01.gz": gzipSync(whole.subarray(0, ONE)) };
  expect((await sweep("keep=30d; pattern=%d", files)).left).toEqual(Object.keys(files));
  expect((await sweep("keep=1h; pattern=%d", files)).left).toEqual([]);
});

test.each([[[]], [["--keep"]]])("after gzip %j the name is not used again", async (flags) => {
  const dir = scratch();
  for (const n of [1, 2]) {
    {
      using log = await open("pattern=a.log; interval=365d", dir);
      log.write(n, "x");
    }
    const newest = filesIn(dir).findLast((name) => name.endsWith(".log"));
    expect(await run(["gzip", ...flags, `${dir}/${newest}`])).toMatchObject({ status: 0 });
  }
  const compressed = filesIn(dir).filter((name) => name.endsWith(".gz"));
  expect(compressed.map((name) => path.basename(name))).toEqual(["a.log.gz", "a_0001.log.gz"]);
});

test.each([
  ...["30", "0d", "-1d", "1w", "1ms", "d", "nand", "99999d", "''"].map((value) => [
    `keep=${value}`,
    /keep must be a number with s, m, h or d/,
  ]),
  ["max_total=lots", /max_total must be a size/],
  ["max_total=50", /max_total must be at least the size of one file, 128 bytes/],
  ["max_total=1M; size=2M", /raise max_total or lower size/],
])("%s is refused", (params, message) => expect(open(params)).rejects.toThrow(message));

test("varnishd removes old files, also compressed ones, but not the file that another process writes", async () => {
  const dir = scratch();
  using other = await open("pattern=%d", dir);
  other.write(1, "x");
  const inUse = filesIn(dir);
  const folder = `${dir}/2001`;
  fs.mkdirSync(folder);
  fs.chmodSync(folder, 0o777);
  fs.writeFileSync(`${folder}/01`, aged(9));
  fs.writeFileSync(`${folder}/02.gz`, gzipSync(aged(9, 8)));
  await using varnish = await startVarnish({
    vcl: `import binlog;
      sub vcl_init {
        binlog.init("${dir}", "L Z24", "${FIELDS} pattern=%d; keep=1s; max_total=${ONE}");
      }`,
  });
  await expect.poll(() => varnish.stats()["BINLOG.removed_files"], { timeout: 60_000 }).toBe(2);
  await varnish.cli("stop");
  expect(filesIn(dir)).toEqual(inUse);
});
