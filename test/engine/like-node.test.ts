import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { GLOBALS } from "../../src/build/languages/typescript/types/missing-globals.ts";
import { loadVmod } from "../../src/index.ts";
import { inNode } from "../support/facilities.ts";
import { read, ROOT } from "../support/project.ts";
import { directory } from "./fixture.ts";

let single;
beforeAll(async () => {
  single = await loadVmod("single", { directory });
});
afterAll(() => single?.dispose());

const run = (code) => single.call.run(code);
const caught = (code) => `(() => { try { return ${code} } catch (error) { return error.name } })()`;
const literal = JSON.stringify;

describe("Intl", () => {
  test("a package that hides its absence fails, and is named", () => {
    expect(() => run("new TZDate(1e12, 'Europe/Berlin').getHours()")).toThrow(
      /a module has no Intl.* \(in node_modules\/@date-fns\/tz\//,
    );
  });

  test.each(["Intl.Segmenter", "globalThis.Intl.NumberFormat"])("%s cannot be caught", (code) => {
    expect(() => run(caught(code))).toThrow("a module has no Intl");
  });

  test("a test for it works, a polyfill is used, and other missing globals can be caught", () => {
    expect(run("[typeof Intl, 'Intl' in globalThis, globalThis.Intl?.Collator]")).toBe(
      "undefined,false,",
    );
    expect(run("(globalThis.Intl = { name: 'mine' }, Intl.name)")).toBe("mine");
    expect(run(caught("Buffer"))).toBe("ReferenceError");
  });
});

test.each([
  "'a'.localeCompare('b', 'de')",
  "'a2'.localeCompare('a10', undefined, { numeric: true })",
  "'я'.localeCompare('ж')",
  "[1].toLocaleString('de')",
  "new Uint8Array(1).toLocaleString('de')",
  "1n.toLocaleString('de')",
  "(1).toLocaleString(undefined, { style: 'percent' })",
  "new Date().toLocaleTimeString('de')",
  "'I'.toLocaleLowerCase('tr')",
  "'i'.toLocaleUpperCase('tr')",
])("%s throws", (code) => {
  expect(() => run(code)).toThrow("RangeError: a module has no locales");
});

test("RegExp.$1 throws, and says what to use", () => {
  expect(() => run("/(a)/.test('a') && RegExp.$1")).toThrow("no RegExp.$1; use the result of exec");
});

test("localeCompare gives Node's order, or throws if a character beyond Latin decides", () => {
  const known = fc.oneof(
    fc.constantFrom(..."aAbB1 _-\x01éÉèêëñçÅåěąāőżßsøØo"),
    fc.nat(127).map((code) => String.fromCharCode(code)),
  );
  const other = fc.constantFrom(..."aAbzéæяжωא中あア😀\u200b\u0323");
  let answers = 0;
  for (const unit of [known, other]) {
    const texts = fc.array(fc.string({ unit, maxLength: 3 }), { minLength: 8, maxLength: 8 });
    const property = fc.property(texts, (list) => {
      const each = `${literal(list)}.map((b) => ${caught(`${literal(list[0])}.localeCompare(b)`)})`;
      run(each)
        .split(",")
        .forEach((answer, at) => {
          if (unit === other && answer === "RangeError") return;
          expect(Number(answer), literal(list[at])).toBe(list[0].localeCompare(list[at], "en-US"));
          answers++;
        });
    });
    fc.assert(property, { numRuns: 500 });
  }
  expect(answers).toBeGreaterThan(5000);
  const ascii = Array.from({ length: 128 }, (_, code) => String.fromCharCode(code));
  expect(run(`JSON.stringify(${literal(ascii)}.sort((a, b) => a.localeCompare(b)))`)).toBe(
    literal(ascii.sort(new Intl.Collator("en-US").compare)),
  );
});

test("toLocaleString without a locale gives Node's American English", () => {
  const number = fc.oneof(
    fc.double(),
    fc.integer().map((whole) => whole / 10_000),
  );
  const date = fc.date({
    min: new Date("0100-01-01"),
    max: new Date("9999-01-01"),
    noInvalidDate: true,
  });
  fc.assert(
    fc.property(number, fc.bigInt(), date, (real, big, day) => {
      const values = [
        Object.is(real, -0) ? "-0" : real,
        `${big}n`,
        `new Date(${+day})`,
        "[1234, 5]",
      ];
      const expected = [real, big, day, [1234, 5]].map((value) =>
        value.toLocaleString("en-US", { timeZone: "UTC" }),
      );
      expect(run(`[${values}].map((value) => value.toLocaleString()).join("|")`)).toBe(
        expected.join("|"),
      );
    }),
  );
});

test("Date refuses the impossible dates that Node refuses", () => {
  const two = (most) => fc.nat(most).map((number) => String(number).padStart(2, "0"));
  const time = fc.constantFrom("", "T10:00:00Z", "t10:00:00z", "t10:00:00.5+01:00");
  const text = fc.oneof(
    fc.tuple(two(14), two(33), time).map(([month, day, rest]) => `2024-${month}-${day}${rest}`),
    two(40).map((day) => `Tue, ${day} Jul 2008 11:05:30 GMT`),
  );
  const property = fc.property(text, (date) => {
    const both = `[Date.parse("${date}"), +new Date("${date}")]`;
    expect(run(both), date).toBe(`${Date.parse(date)},${Date.parse(date)}`);
  });
  fc.assert(property, { numRuns: 1000 });
  expect(run("[new Date() instanceof Date, new (class extends Date {})(5).getTime()]")).toBe(
    "true,5",
  );
});

test("Date follows the clock of a test", async () => {
  const code = "[Date.now(), new Date().getTime()]";
  expect(single.task(({ call }) => call.run(code), { now: 4e9 + 0.007 })).toBe(
    "4000000000007,4000000000007",
  );
  using other = await loadVmod("single", { directory });
  other.advanceClock(86_400);
  const before = Date.now();
  const time = Number(other.call.run("Date.now()")) - 86_400_000;
  expect([time >= before, time <= Date.now() + 1]).toEqual([true, true]);
});

test("performance.timeOrigin is the time from which performance.now() counts", () => {
  const before = Date.now();
  const time = Number(run("performance.timeOrigin + performance.now()"));
  expect([time > before - 1000, time < Date.now() + 1000]).toEqual([true, true]);
});

test("an iterator of URLSearchParams goes on after break, as in Node", () => {
  const probe = () => {
    const keys = new URLSearchParams("a=1&b=2&c=3").keys();
    for (const key of keys) if (key) break;
    return [String(keys), ...keys].join();
  };
  expect(run(`(${probe})()`)).toBe(probe());
});

test("the type check and the manual know exactly the globals that exist", async () => {
  const own = run("Object.getOwnPropertyNames(globalThis)").split(",");
  // The bundler adds these only to a module that names them.
  const bundled = [...read(ROOT, "src/engine/web/globals.ts").matchAll(/published\("(\w+)"/g)];
  using withFacilities = await inNode("edge", () => delete globalThis.named);
  const names = new Set([
    ...own,
    ...bundled.map(([, name]) => name),
    ...(await withFacilities.run(() => Object.getOwnPropertyNames(globalThis))),
  ]);
  const all = [...names].filter((name) => !name.startsWith("__"));
  expect([...GLOBALS].sort()).toEqual(all.sort());
  const page = read(ROOT, "docs/typescript/web-apis.md");
  expect(all.filter((name) => !page.includes(`\`${name}\``))).toEqual([]);
});
