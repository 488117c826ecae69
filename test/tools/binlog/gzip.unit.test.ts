import * as fs from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readWhole } from "../../../src/tools/binlog/scan.ts";
import { openBinlog } from "../../../src/index.ts";
import { fileOf, firstFieldsIn, RECORD_SIZE } from "../../support/binlog.ts";
import { scratch } from "../../support/project.ts";

const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);
/** Each record's number is also its time. */
const logOf = (from, to) => fileOf(range(from, to).map((n) => [n, n]));

/** As the gzip command writes it, with the time at which the original was last written. */
function compressed(bytes, seconds = 0) {
  const packed = gzipSync(bytes);
  packed.writeUInt32LE(seconds, 4);
  return packed;
}

async function readBack(files, options) {
  const problems = [];
  const onDamage = ({ message }) => problems.push(message);
  return { numbers: await firstFieldsIn(scratch(files), { ...options, onDamage }), problems };
}

test("compressed files give the same records as their originals, for any span", () => {
  const logs = [logOf(0, 1), logOf(1, 3000), logOf(2900, 3100), fileOf([])];
  const all = [...range(0, 3000), ...range(2900, 3100)].sort((a, b) => a - b);
  const form = fc.constantFrom("plain", "compressed", "both");
  return fc.assert(
    fc.asyncProperty(
      fc.tuple(form, form, form, form),
      fc.nat(3200),
      fc.nat(500),
      async (forms, from, length) => {
        const files = {};
        for (const [index, log] of logs.entries()) {
          if (forms[index] !== "compressed") files[`1970/${index}.log`] = log;
          if (forms[index] !== "plain") files[`1970/${index}.log.gz`] = compressed(log);
        }
        expect(await readBack(files, { from, to: from + length, pattern: "%d.log" })).toEqual({
          numbers: all.filter((n) => n >= from && n <= from + length),
          problems: [],
        });
      },
    ),
    { numRuns: 40 },
  );
});

test("a compressed file that is cut gives its first records, and names the cut", async () => {
  const whole = compressed(logOf(0, 10));
  for (let length = 1; length < whole.length; length++) {
    const { numbers, problems } = await readBack({ "a.log.gz": whole.subarray(0, length) });
    expect(numbers).toEqual(range(0, length < whole.length - 8 ? numbers.length : 10));
    expect(problems).toEqual([expect.stringMatching(length > 1 ? /cut off/ : /not a binlog/)]);
  }
});

test("a damaged byte in a compressed file gives no wrong record, and no loss in silence", () => {
  const whole = compressed(logOf(0, 100));
  return fc.assert(
    fc.asyncProperty(
      fc.nat(whole.length - 1),
      fc.integer({ min: 1, max: 255 }),
      async (at, flip) => {
        const bytes = whole.map((byte, index) => (index === at ? byte ^ flip : byte));
        const { numbers, problems } = await readBack({ "a.log.gz": bytes });
        expect(range(0, 100)).toEqual(expect.arrayContaining(numbers));
        if (problems.length === 0) expect(numbers).toEqual(range(0, 100));
      },
    ),
  );
});

test.each([
  ["a log that was cut before gzip ran", logOf(0, 3).subarray(0, -1), /after 2 of its 3/],
  ["several logs in one file", Buffer.concat([logOf(0, 2), logOf(2, 4)]), /with binlogcat/],
])("%s is reported", async (_, bytes, problem) => {
  expect(await readBack({ "a.log.gz": compressed(bytes) })).toEqual({
    numbers: [0, 1],
    problems: [expect.stringMatching(problem)],
  });
});

test("a stream may be several files, and may become compressed", () => {
  const stream = Buffer.concat([logOf(0, 1), compressed(logOf(1, 3)), compressed(logOf(3, 7))]);
  const runs = readWhole(`${scratch({ all: stream })}/all`, { onDamage: expect.unreachable });
  expect([...runs].reduce((sum, { start, end }) => sum + end - start, 0)).toBe(7 * RECORD_SIZE);
});

test.each([
  ["gzip has only begun", { "a.log": logOf(0, 4), "a.log.gz": "" }],
  [
    "gzip is halfway",
    { "a.log": logOf(0, 4), "a.log.gz": compressed(logOf(0, 4)).subarray(0, -30) },
  ],
  ["the original is an old copy", { "a.log": logOf(0, 2), "a.log.gz": compressed(logOf(0, 4)) }],
  ["the name was used again", { "a.log": logOf(2, 4), "a.log.gz": compressed(logOf(0, 2)) }],
  ["another file is compressed", { "a.log": logOf(0, 4), "notes.gz": gzipSync("hello") }],
])("each record comes once if %s", async (_, files) => {
  expect(await readBack(files)).toEqual({ numbers: [0, 1, 2, 3], problems: [] });
});

test("gzip's time spares an old file from being read, but only where it can be trusted", async () => {
  // The cut at the end shows whether the file was read.
  const isRead = async (bytes, seconds, from) => {
    const files = { "a.log.gz": compressed(bytes, seconds).subarray(0, -1) };
    return (await readBack(files, { from })).problems.length > 0;
  };
  const log = logOf(100, 110);
  expect(await isRead(log, 110, 3711)).toBe(false);
  expect(await isRead(log, 110, 3710)).toBe(true);
  expect(await isRead(log, 0, 9999)).toBe(true);
  expect(await isRead(log, 50, 9999)).toBe(true);
  const stillOpen = Buffer.from(log).fill(0, 32, 36);
  expect(await isRead(stillOpen, 110, 9999)).toBe(true);
});

function replaceWithGzip(file, bytes) {
  fs.writeFileSync(`${file}.gz`, compressed(bytes));
  fs.rmSync(file);
}

async function nextNumbers(records, count) {
  const numbers = [];
  while (numbers.length < count) numbers.push((await records.next()).value.fields[0]);
  return numbers;
}

test("a file that is compressed during a scan is not lost", async () => {
  const folder = scratch({ "a.log": logOf(0, 2), "b.log": logOf(5, 7) });
  const records = openBinlog(folder);
  expect(await nextNumbers(records, 1)).toEqual([0]);
  replaceWithGzip(`${folder}/b.log`, logOf(5, 7));
  expect(await nextNumbers(records, 3)).toEqual([1, 5, 6]);
  expect((await records.next()).done).toBe(true);
});

test("following goes on in the compressed file, and repeats no record", async () => {
  const folder = scratch({ "a.log": logOf(0, 2) });
  const records = openBinlog(folder, { follow: true });
  expect(await nextNumbers(records, 2)).toEqual([0, 1]);
  replaceWithGzip(`${folder}/a.log`, logOf(0, 3));
  fs.writeFileSync(`${folder}/b.log`, logOf(3, 4));
  expect(await nextNumbers(records, 2)).toEqual([2, 3]);
  replaceWithGzip(`${folder}/b.log`, logOf(3, 4));
  fs.writeFileSync(`${folder}/c.log`, logOf(4, 5));
  expect(await nextNumbers(records, 1)).toEqual([4]);
  await records.return();
});

test("following repeats no record of a file that goes past the end of the span", async () => {
  const to = Math.floor(Date.now() / 1000) + 86400;
  const folder = scratch({ "a.log": logOf(to, to + 2).fill(0, 32, 36) });
  const records = openBinlog(folder, { follow: true, to });
  expect(await nextNumbers(records, 1)).toEqual([to]);
  fs.writeFileSync(`${folder}/b.log`, logOf(1, 2));
  expect(await nextNumbers(records, 1)).toEqual([1]);
  fs.writeFileSync(`${folder}/c.log`, logOf(2, 3));
  expect(await nextNumbers(records, 1)).toEqual([2]);
  await records.return();
});
