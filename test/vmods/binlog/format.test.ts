import { readFileSync } from "node:fs";
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { decodeBytes } from "../../../src/tools/binlog/values.ts";
import { filesIn, openLog, recordsIn } from "../../support/binlog.ts";
import { parity } from "../../support/parity.ts";
import { keptFolder, remove, ROOT as directory, run } from "../../support/project.ts";

const BITS = {
  c: 8,
  s: 16,
  l: 32,
  i: 32,
  q: 64,
  C: 8,
  S: 16,
  n: 16,
  v: 16,
  L: 32,
  I: 32,
  N: 32,
  V: 32,
  Q: 64,
};

/** Strings are ASCII, because Perl cuts inside a character. */
function valuesFor(letter) {
  if (letter === "Z") return fc.string({ unit: fc.constantFrom(..."ab ~"), maxLength: 9 });
  if (letter === "f" || letter === "d") return fc.integer().map((n) => n / 1000);
  const size = 2n ** BigInt(BITS[letter]);
  const min = "csliq".includes(letter) ? -size / 2n : 0n;
  return fc.oneof(fc.bigInt(min, min + size - 1n), fc.constantFrom(min, min + size - 1n));
}

const item = fc
  .tuple(
    fc.constantFrom(...Object.keys(BITS), ..."fdZZZxxXX@@"),
    fc.option(fc.nat(6), { freq: 3 }),
    fc.boolean(),
  )
  .chain(([letter, count, bracketed]) => {
    const fields = "xX@".includes(letter) ? 0 : letter === "Z" ? 1 : (count ?? 1);
    const text = letter + (count === null ? "" : bracketed ? `[${count}]` : count);
    return fc.tuple(fc.constant(text), fc.tuple(...Array(fields).fill(letter).map(valuesFor)));
  });

test("a record has the bytes that Perl's pack gives", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(item, { minLength: 1, maxLength: 6 }),
      fc.boolean(),
      async (items, dots) => {
        const format = items.map(([text]) => text).join(" ");
        const values = items.flatMap(([, own]) => own).map(String);
        const perl = await run([
          "perl",
          "-e",
          'print unpack "H*", pack shift, @ARGV',
          "--",
          format,
          ...values,
        ]);
        const opening = openLog(dots ? format.replaceAll("@", ".") : format);
        if (perl.status !== 0) return void (await expect(opening).rejects.toThrow(/X goes back/));
        using log = await opening;
        log.write(...values);
        const bytes = readFileSync(`${log.dir}/${filesIn(log.dir)[0]}`);
        const data = bytes
          .subarray(bytes.readUInt32LE(12))
          .subarray(12, bytes.readUInt32LE(16))
          .toString("hex");
        expect(data).toBe(perl.stdout.padEnd(data.length, "0"));
        if (/[X@Z]/.test(format)) return;
        const [{ fields }] = await recordsIn(log.dir);
        const rounded = (value) =>
          format.includes("f") ? Math.fround(Number(value)) : String(value);
        expect(fields.map(rounded)).toEqual(values.map(rounded));
      },
    ),
  ));

test.each([
  ["c", "128", 0, "is out of range"],
  ["C", "-1", 0, "is out of range"],
  ["Q", "18446744073709551616", 0, "is out of range"],
  ["q", "-9223372036854775809", 0, "is out of range"],
  ["f", "1e39", 0, "is out of range"],
  ["L", "12abc", 0, "is not a number"],
  ["l", "--1", 0, "is not a number"],
  ["d", "nan", 0, "is not a number"],
  ["L", null, 0, "is not a number"],
  ["l", " -12.900", -12],
  ["Q", "9007199254740993.000", 9007199254740993n],
  ["S", "+1e3", 1000],
  ["f", "0.1", 0.1],
  ["C", "true", 1],
  ["N", "true", 1],
  ["d", "true", 1],
  ["q", "false", 0],
  ["f", "false", 0],
  ["l", "-true", 0, "is not a number"],
  ["L", "truer", 0, "is not a number"],
  ["Z6", "true", "true"],
  ["Z4", "aéé", "aé"],
  ["Z3", "aé", "a"],
  ["Z[6]", "/café", "/caf"],
  ["Z4", "😀", ""],
  ["Z1", "é", ""],
  ["Z9 X7 x7", "aé", "a"],
  ["Z3", "a\udce9b", "a\udce9"],
  ["Z3", "a\udce2\udc82", "a\udce2"],
  ["Z3", "é\udca9", "é"],
  ["Z3", "\udcffé", "\udcff"],
  ["Z2", "\udcc0\udc80", "\udcc0"],
  ["Z2", "\udced\udca0\udc80", "\udced"],
  ["Z2", "\udcf4\udc90\udc80\udc80", "\udcf4"],
  ["Z4", null, ""],
])("%s stores %s as %s", async (format, value, stored, problem) => {
  using log = await openLog(`${format} C C`);
  log.write(value, 7);
  expect((await recordsIn(log.dir))[0].fields).toEqual([stored, 7, 0]);
  expect(log.logs().map(({ text }) => text.replace(/.*" /, ""))).toEqual(problem ? [problem] : []);
  expect(log.counters().bad_values).toBe(problem ? 1 : 0);
});

test("a string keeps the whole characters and the stray bytes that fit", async () => {
  const rooms = [0, 1, 2, 3, 4, 5, 6, 7];
  using log = await openLog(rooms.map((room) => `Z${room + 1}`).join(""));
  const edges = [
    0x41, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc1, 0xc2, 0xe0, 0xed, 0xf0, 0xf4, 0xf5,
  ];
  const piece = fc.oneof(
    fc.string({ unit: "binary", maxLength: 1 }).map((text) => Buffer.from(text.replace("\0", ""))),
    fc.constantFrom(..."é€").map((text) => Buffer.from(text)),
    fc.array(fc.constantFrom(...edges), { maxLength: 4 }).map((bytes) => Buffer.from(bytes)),
  );
  const values = fc.sample(
    fc.array(piece, { maxLength: 5 }).map((all) => Buffer.concat(all)),
    2000,
  );
  for (const value of values)
    log.task(({ call }) => {
      call.start();
      rooms.forEach(() => call.pack(value));
      call.commit();
    });

  // The reader leaves it to Node to say what is UTF-8.
  const fitting = (value, room) => {
    const isInside = (at) =>
      decodeBytes(value.subarray(0, at)) + decodeBytes(value.subarray(at)) !== decodeBytes(value);
    return decodeBytes(
      value.subarray(
        0,
        rooms.findLast((at) => at <= room && !isInside(at)),
      ),
    );
  };
  expect((await recordsIn(log.dir)).map(({ fields }) => fields)).toEqual(
    values.map((value) => rooms.map((room) => fitting(value, room))),
  );
});

test("a long value in an error is cut between characters", async () => {
  using log = await openLog("L");
  log.write(`a${"é".repeat(40)}`);
  expect(log.logs()[0].text).toContain(`"a${"é".repeat(31)}" is not a number`);
});

test.each([
  ["L A", "", "column 3 of the format: this is not one of"],
  ["L Z[", "", "column 5 of the format: a number must follow ["],
  ["Z[3L", "", "column 4 of the format: a ] is missing"],
  ["Z*", "", "column 2 of the format: a record has a fixed size"],
  ["C Z65536", "", "column 3 of the format: a record holds at most 64 KiB"],
  ["Q99999999999999999999999", "", "column 1 of the format: a record holds at most"],
  ["Z65536 @0 ".repeat(17), "", "overlapping fields hold at most 1 MiB"],
  [" ", "", "it is empty"],
  ["L", "size=60", "size must be at least 80 bytes"],
  ["L", "umask=8", "umask must be an octal number"],
  ["L", "index=3", "index must be a whole number from 0 to 2"],
  ["L", "pattern=../x", "pattern must give a name"],
  ["L", "fields=a,b", "fields has 2 names, but the format has 1 fields"],
  ["LL", "fields=a,a", "fields has the name a twice"],
  ["L", "sise=1", "unknown parameter sise"],
])("the format %s with %s is refused", async (format, params, message) => {
  await expect(openLog(format, params)).rejects.toThrow(message);
});

const folder = keptFolder();
afterAll(() => remove(folder));
const init = (host) => [
  ["init", `${folder}/${host}`, "LZ[64]L", "size=1G;index=1;umask=027;roundts=1"],
];
const unstarted = (name) => `Error: binlog.${name}: no record was started in this task`;

parity("binlog", { directory, init }, [
  [
    "a record",
    [["start"], ["pack", "x"], ["commit"], ["sync"]],
    ['Error: binlog.pack: field 1 (L): "x" is not a number'],
  ],
  [
    "no start",
    [["pack", "1"], ["start"], ["commit"], ["commit"]],
    [unstarted("pack"), unstarted("commit")],
  ],
  [
    "a pack too many",
    [["start"], ...Array(4).fill(["pack", "1"])],
    ["Error: binlog.pack: the format has no further field"],
  ],
]);
