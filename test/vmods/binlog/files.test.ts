import * as fs from "node:fs";
import path from "node:path";
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { loadVmod } from "../../../src/index.ts";
import { filesIn, firstFieldsIn, openLog, recordsIn } from "../../support/binlog.ts";
import { compileDriver } from "../../support/driver.ts";
import { keptFolder, remove, run, scratch } from "../../support/project.ts";

const upTo = (length) => Array.from({ length }, (_, index) => index);
const namesIn = (dir) => filesIn(dir).map((name) => path.basename(name));
const FIXED = "pattern=a.log; interval=365d;";

async function writeOnce(dir, format, params, value) {
  using log = await openLog(format, FIXED + params, dir);
  log.write(value);
}

test("a full file rotates, and none is larger than its size", async () => {
  using log = await openLog("L Z[100]", "size=1K");
  upTo(300).forEach((n) => log.write(n));
  expect(await firstFieldsIn(log.dir)).toEqual(upTo(300));
  const sizes = filesIn(log.dir).map((name) => fs.statSync(`${log.dir}/${name}`).size);
  expect([sizes.length, Math.max(...sizes)]).toEqual([38, 1024]);
});

test("a record of 64 KiB needs no workspace, and one that is not committed leaves no trace", async () => {
  using log = await openLog("Z65536");
  log.task(({ call }) => {
    call.start();
    call.pack("lost");
  });
  for (const letter of "abcdef") {
    log.task(
      ({ call }) => {
        call.start();
        call.pack(Buffer.alloc(70_000, letter));
        call.commit();
      },
      {
        workspace: 80_000,
      },
    );
  }
  expect(await firstFieldsIn(log.dir)).toEqual([..."abcdef"].map((letter) => letter.repeat(65535)));
});

test("writing goes on in a file of the same format, and no other is touched", async () => {
  const dir = scratch();
  await writeOnce(dir, "L", "", 1);
  await writeOnce(dir, " L", "", 2);
  expect(namesIn(dir)).toEqual(["a.log"]);
  await writeOnce(dir, "L", "reuselog=0", 3);
  await writeOnce(dir, "l", "", 4);
  const last = `${dir}/${filesIn(dir)[2]}`;
  fs.appendFileSync(last, "x".repeat(99));
  const before = fs.readFileSync(last);
  await writeOnce(dir, "l", "", 5);
  expect(fs.readFileSync(last)).toEqual(before);
  expect(namesIn(dir)).toEqual(["a.log", "a_0001.log", "a_0002.log", "a_0003.log"]);
  expect(await firstFieldsIn(dir)).toEqual([1, 2, 3, 4, 5]);
});

test("umask sets the modes", async () => {
  using log = await openLog("L", "umask=002; index=2");
  log.write(1);
  const file = `${log.dir}/${filesIn(log.dir)[0]}`;
  expect([file, path.dirname(file)].map((name) => fs.statSync(name).mode & 0o777)).toEqual([
    0o664, 0o775,
  ]);
});

test("VCLs share a writer, and each object has its own record in a task", async () => {
  const [dir, other] = [scratch(), scratch()];
  using first = await openLog("L", FIXED, dir);
  let logs;
  using second = await loadVmod("binlog", {
    init: ({ call }) => void (logs = [call.log(`${dir}/.`, "L", FIXED), call.log(other, "Z9")]),
  });
  first.write(1);
  second.task(() => {
    for (const step of ["start", "pack", "commit"])
      logs.forEach((log) => (step === "pack" ? log.pack("2") : log[step]()));
  });
  first.write(3);
  expect([namesIn(dir), await firstFieldsIn(dir), await firstFieldsIn(other)]).toEqual([
    ["a.log"],
    [1, 2, 3],
    ["2"],
  ]);
});

test("the folder may be removed", async () => {
  using log = await openLog("L");
  log.write(1);
  await fs.promises.rm(log.dir, { recursive: true });
  await new Promise((resolve) => setTimeout(resolve, 2));
  log.write(2);
  expect(await firstFieldsIn(log.dir)).toEqual([2]);
});

test("a file that is truncated under the writer crashes nothing", async () => {
  using log = await openLog("L");
  for (let round = 0; round < 50; round++) {
    const newest = log.counters().files > 0 && `${log.dir}/${filesIn(log.dir).at(-1)}`;
    log.write(0);
    if (newest) fs.truncateSync(newest);
    log.write(0);
    log.write(round);
  }
  // Whether a record is dropped depends on how soon it follows the truncation.
  expect(log.counters().records + log.counters().dropped).toBe(150);
  expect(log.counters().files).toBeGreaterThanOrEqual(50);
  expect((await firstFieldsIn(log.dir, { onDamage() {} })).at(-1)).toBe(49);
});

describe("with a clock that is set", () => {
  const folder = keptFolder();
  let driver;
  beforeAll(async () => {
    const own = "config failure file folder format layout window writer"
      .split(" ")
      .map((name) => `native/vmods/binlog/${name}.cpp`);
    const parts = ["params/list", "params/settings", "timefmt/timefmt"].map(
      (name) => `native/parts/${name}.cpp`,
    );
    driver = await compileDriver(
      folder,
      ["test/vmods/binlog/clock.cpp", ...own, ...parts],
      ["-Inative/vmods/binlog", "-O0"],
    );
  });
  afterAll(() => remove(folder));

  test.each([
    [
      "interval=60",
      [50, 59, 60, 200],
      {
        "1970/19700101T000050.log": [50, 59],
        "1970/19700101T000100.log": [60],
        "1970/19700101T000320.log": [200],
      },
    ],
    [
      "roundts=1; index=2",
      [5, 86401],
      { "1970/01/01/19700101T000000.log": [5], "1970/01/02/19700102T000000.log": [86401] },
    ],
    ["interval=1; index=1; pattern=%Y", [1, 2], { "1970/01/1970": [1], "1970/01/1970_0001": [2] }],
    ["pattern=a", [100, 95, 101, 20, 21], { "1970/a": [100, 100, 101], "1970/a_0001": [20, 21] }],
  ])("%s at %j", async (params, times, expected) => {
    const dir = scratch();
    expect(await run([driver, dir, params, ...times.map(String)])).toMatchObject({
      status: 0,
      all: "",
    });
    const timesIn = async (name) => [
      name,
      (await recordsIn(`${dir}/${name}`)).map(({ time }) => time),
    ];
    expect(Object.fromEntries(await Promise.all(filesIn(dir).map(timesIn)))).toEqual(expected);
  });

  test("a file that is truncated just before it must grow is given up", async () => {
    const dir = scratch();
    const { status, all } = await run([driver, dir, "pattern=a", "1", "truncate", "1", "2", "3"]);
    const onDamage = vi.fn();
    const times = (await recordsIn(dir, { onDamage })).map(({ time }) => time);
    expect([status, all, times]).toEqual([0, "dropped\n", [2, 3]]);
    expect(onDamage).toHaveBeenCalledOnce();
    expect(fs.statSync(`${dir}/1970/a`).size).toBe(0);
  });
});
