import fc from "fast-check";
import { afterAll, beforeAll, expect, test } from "vitest";
import { compileDriver } from "../support/driver.ts";
import { keptFolder, remove, run, write } from "../support/project.ts";

const folder = keptFolder();
let driver;
beforeAll(async () => {
  const sources = ["test/parts/timefmt.cpp", "native/parts/timefmt/timefmt.cpp"];
  driver = await compileDriver(folder, sources);
});
afterAll(() => remove(folder));

async function formatted(lines, env = {}) {
  const { stdout, stderr } = await run([driver], { input: `${lines.join("\n")}\n`, env });
  expect(stderr).toBe("");
  return stdout.split("\n").slice(0, -1);
}

test("formats give their text, or say what is wrong", async () => {
  const cases = {
    "utc c 99 1.5 %T.%N %1N %3N %%N": "00:00:01.500000000 5 500 %N",
    "utc c 99 -0.25 %F %T.%2N": "1969-12-31 23:59:59.75",
    "utc c 99 0.9999999 %S.%6N": "01.000000",
    "utc c 99 253402300800 %Y-%m-%d": "10000-01-01",
    "utc c 99 86400 %s %Z %z": "86400 UTC +0000",
    "local c 99 86400 %s %Z %z %H:%M": "86400 NPT +0545 05:45",
    "utc c 1 0 ": "",
    "utc c 5 0 %Y": "1970",
    "utc c 4 0 %Y": "needs 4",
    "utc c 0 0 %Y": "needs 4",
    "utc c 99 nan %Y": "bad time",
    "utc c 99 1e18 %Y": "bad time",
    "utc c 99 0 %": "bad format",
    "utc c 99 0 %10N": "bad format",
    "utc c 99 0 %999999Y": "bad format",
  };
  expect(await formatted(Object.keys(cases), { TZ: "NPT-5:45" })).toEqual(Object.values(cases));
});

test("it agrees with JavaScript's calendar", async () => {
  const times = fc.sample(fc.integer({ min: -3e13, max: 2e14 }).map((ms) => ms - (ms % 125)));
  expect(await formatted(times.map((ms) => `utc c 99 ${ms / 1000} %FT%T.%3NZ`))).toEqual(
    times.map((ms) => new Date(ms).toISOString()),
  );
});

test("the user's locale applies only when it is asked for", async () => {
  const names = (prefix, count) =>
    Array.from({ length: count }, (_, index) => `"${prefix}${index}"`).join(";");
  write(folder, {
    source: `LC_TIME\nabday ${names("d", 7)}\nday ${names("day", 7)}\nabmon ${names("m", 12)}
      mon ${names("month", 12)}\nd_t_fmt "%F"\nd_fmt "%F"\nt_fmt "%T"\nam_pm "a";"p"\nEND LC_TIME\n`,
  });
  await run(["localedef", "-c", "-i", `${folder}/source`, `${folder}/own`]);
  // glibc itself leaks its copy of LOCPATH.
  const env = { LOCPATH: folder, LC_ALL: "own", ASAN_OPTIONS: "detect_leaks=0" };
  expect(await formatted(["utc user 99 0 %B", "utc c 99 0 %B"], env)).toEqual([
    "month0",
    "January",
  ]);
});
