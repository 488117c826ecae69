import * as fs from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readWhole } from "../../../src/tools/binlog/scan.ts";
import {
  fileOf,
  firstFieldsIn,
  HEADER_SIZE,
  RECORD_SIZE,
  recordsIn,
  sealHeader,
} from "../../support/binlog.ts";
import { ROOT, scratch } from "../../support/project.ts";

const numbered = (times, start = 0) =>
  times.toSorted((a, b) => a - b).map((time, index) => [time, start + index]);
const TEN = fileOf(numbered([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]));

/** What both ways of reading find in these bytes. */
async function readBack(folder, bytes, options) {
  const file = `${folder}/a.log`;
  fs.writeFileSync(file, bytes);
  const [problems, others] = [[], []];
  const numbers = await firstFieldsIn(folder, {
    ...options,
    onDamage: ({ message }) => problems.push(message.replace(`${file}: `, "")),
  });
  let bytesFound = 0;
  for (const { start, end } of readWhole(file, { onDamage: (error) => others.push(error) }))
    bytesFound += end - start;
  if (!options)
    expect([bytesFound / RECORD_SIZE, others.length > 0]).toEqual([
      numbers.length,
      problems.length > 0,
    ]);
  return { numbers, problems };
}

test("the file of format 1 is read whole", async () => {
  const records = await recordsIn(`${ROOT}/test/fixtures/binlog/format-1.log`);
  expect(records.map(({ fields }) => fields)).toEqual([
    [
      "/é",
      -128,
      255,
      -32768,
      65535,
      -1,
      4294967295,
      -(2n ** 63n),
      2n ** 64n - 1n,
      -5,
      5,
      258,
      258,
      258,
      258,
      0.1,
      -2.5e300,
    ],
    ["too lon", ...Array(16).fill(0)],
  ]);
  expect(records[0].names.join("")).toBe("urlcCsSlLqQiInNvVfd");
  expect(new Date(records[0].time * 1000).toISOString()).toMatch(/^2026-12-21T/);
});

test("a span of several folders is what filtering and sorting give", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.array(fc.nat(40), { maxLength: 30 }), { maxLength: 4 }),
      fc.nat(40),
      fc.nat(20),
      async (lists, from, length) => {
        const logs = lists.map((times, index) => numbered(times, index * 100));
        const folders = logs.map((records) =>
          scratch({ "1970/01/x": fileOf(records), README: "no log" }),
        );
        const records = await recordsIn(folders, { from, to: new Date((from + length) * 1000) });
        const wanted = logs.flat().filter(([time]) => time >= from && time <= from + length);
        expect(records.map(({ time }) => time)).toEqual(
          wanted.map(([time]) => time).sort((a, b) => a - b),
        );
        expect(records.map(({ fields }) => fields[0]).sort((a, b) => a - b)).toEqual(
          wanted.map(([, n]) => n),
        );
      },
    ),
  ));

test("a cut file gives its whole records, and names the cut", async () => {
  const folder = scratch();
  for (let length = 1; length < TEN.length; length++) {
    const { numbers, problems } = await readBack(folder, TEN.subarray(0, length));
    expect(numbers).toHaveLength(Math.max(0, Math.floor((length - HEADER_SIZE) / RECORD_SIZE)));
    expect(problems).toEqual([expect.stringMatching(/^the file is cut off/)]);
  }
});

test("a damaged byte costs only its record, and is named", () => {
  const folder = scratch();
  return fc.assert(
    fc.asyncProperty(
      fc.nat(TEN.length - 1),
      fc.integer({ min: 1, max: 255 }),
      fc.nat(9),
      async (at, flip, from) => {
        const bytes = TEN.map((byte, index) => (index === at ? byte ^ flip : byte));
        const lost = Math.floor((at - HEADER_SIZE) / RECORD_SIZE);
        const isSealed = at < 24 || (at >= 36 && at < HEADER_SIZE);
        const kept = [...Array(10).keys()].filter((n) => !isSealed && n !== lost);
        const { numbers, problems } = await readBack(folder, bytes);
        expect(numbers).toEqual(kept);
        if (isSealed) expect(problems).toHaveLength(1);
        if (lost >= 0)
          expect(problems).toEqual([
            `record ${lost + 1} is damaged, from byte ${HEADER_SIZE + lost * RECORD_SIZE}`,
          ]);
        const later = await readBack(folder, bytes, { from });
        expect(later.numbers).toEqual(kept.filter((n) => n >= from));
        if (lost >= from) expect(later.problems).toEqual(problems);
      },
    ),
    { numRuns: 600 },
  );
});

test.each([
  [8, 2, /format version 2.*upgrade/],
  [0, 0, /not a binlog file/],
  [12, 2 ** 31, /size is damaged/],
  ...[16, 20, 40, 44, 52, 68].map((at) => [at, 2 ** 32 - 4, /sizes do not fit/]),
  [16, 0, /sizes do not fit/],
])(
  "a header with a right checksum and a wrong word at %i is refused",
  async (at, word, message) => {
    const bytes = Buffer.from(TEN);
    bytes.writeUInt32LE(word, at);
    expect(await readBack(scratch(), sealHeader(bytes, HEADER_SIZE))).toEqual({
      numbers: [],
      problems: [expect.stringMatching(message)],
    });
  },
);

test("half a record after a crash is no damage, and a whole one that was not yet counted is kept", async () => {
  const bytes = Buffer.concat([TEN.subarray(0, -30)], 2000).fill(0, 32, 36);
  bytes[24] = 8;
  expect(await readBack(scratch(), bytes)).toEqual({
    numbers: [0, 1, 2, 3, 4, 5, 6, 7, 8],
    problems: [],
  });
});

test("without onDamage, the loop throws", async () => {
  await expect(recordsIn(scratch({ "a.log": TEN.subarray(0, -1) }))).rejects.toThrow(
    /cut off after 9 of its 10 records/,
  );
});

test("links that lead in circles or nowhere hide no file, and repeat none", async () => {
  const folder = scratch({ "a/b/c/d/e/f/g/h/i/j/ten.log": TEN });
  for (const [name, target] of Object.entries({ up: "..", self: "self", none: "gone" }))
    fs.symlinkSync(target, `${folder}/a/${name}`);
  expect(await firstFieldsIn(folder)).toEqual([0, 1, 2, 3, 4, 5, 6, 7, 8, 9]);
});
