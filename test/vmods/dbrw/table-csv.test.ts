import { isUtf8 } from "node:buffer";
import fc from "fast-check";
import { expect, test } from "vitest";
import { decodeText } from "../../../src/system/text.ts";
import { readRows } from "../../../src/tools/dbrw/inspect.ts";
import { csvSource } from "../../../src/tools/dbrw/source.ts";
import { scratch, write } from "../../support/project.ts";
import { csvLine, loadCsv } from "./table-support.ts";

const PLAIN = "from,to\n/café,/b\n/x,/y\n";
const utf16 = (text) => Buffer.from(text, "utf16le");

test.each([
  ["a byte order mark", `\ufeff${PLAIN}`],
  [
    "UTF-16 with tabs",
    utf16(`\ufeff${PLAIN.replaceAll(",", "\t").replaceAll("\n", "\r\n")}`),
    "utf-16",
  ],
  ["big-endian UTF-16", utf16(`\ufeff${PLAIN}`).swap16(), "UTF-16BE"],
  ["Windows-1252", Buffer.from(PLAIN, "latin1"), "windows-1252"],
  ["CR alone, and Control-Z", `${PLAIN.replaceAll("\n", "\r")}\x1a`],
  ["Excel's sep line", `sep=;\n${PLAIN.replaceAll(",", ";")}`],
  ["a first column of notes that begin with #", "ticket|from|to\n#1|/café|/b\n# note\n#2|/x|/y"],
  ["spaces and quotes", ' From , "To"\n "/café" ,\u00a0/b\t\n/x , /y'],
  ["empty rows and columns", "\n,,,\n,from,to,\n,,,\n,/café,/b,\n\n,/x,/y,\n,,,"],
  ["a title", `Redirects from old to new, "final";https://a.test\n\n${PLAIN}`],
  ["other names", '#;Notes;New URL;Old URL\n1;"two\nlines, ""a""";/b;/café\n2;;/y;/x\n'],
  [
    "the header twice, and a comment",
    'url,destination\n/café,/b\n# 5" more\nURL,Destination\n/x,/y',
  ],
  ["no header", "/café,/b\n/x,/y"],
  ["no header, but a title", "Our redirects\n/café;/b\n/x;/y"],
])("a file with %s is read like a plain one", async (_, content, encoding) => {
  using table = await loadCsv(content, `required=1${encoding ? `; encoding=${encoding}` : ""}`);
  expect([table.ask("/caf%C3%A9"), table.ask("/x"), table.errors()]).toEqual([
    "301 /b",
    "301 /y",
    [],
  ]);
});

const CYRILLIC = Buffer.from("from,to\r\n/old,/\xed\xee\xe2\xee\xf1\xf2\xe8\r\n", "latin1");
const refusal = (line) =>
  `my redirects.csv: line ${line} is not UTF-8 text; save it as UTF-8, or name its encoding, as in encoding=windows-1252`;

test.each([
  ["Windows-1251", CYRILLIC, "", refusal(2)],
  [
    "one byte of Latin-1",
    Buffer.concat([Buffer.from("from,to,note\n\n/café,/coffee,"), Buffer.of(0xe9)]),
    "",
    refusal(3),
  ],
  ["UTF-16", utf16(`\ufeff${PLAIN}`), "", refusal(1)],
  [
    "a byte that its encoding lacks",
    Buffer.from("from,to\n/a,/\x81", "latin1"),
    "encoding=windows-1252",
    "line 2 is not windows-1252 text",
  ],
  ["the mark of UTF-8", `\ufeff${PLAIN}`, "encoding=windows-1252", "it is UTF-8"],
  ["UTF-8, under another name", PLAIN, "encoding=windows-1252", "it is UTF-8, not windows-1252"],
  [
    "a euro, under the name of Latin-1",
    Buffer.from("\n/\xa3,/\x80", "latin1"),
    "encoding=latin1",
    "line 2 is not latin1",
  ],
  ["an encoding that would change \\d", "/a,/b", "encoding=shift_jis", "windows-31j"],
  ["an unknown encoding", PLAIN, "encoding=ansi", 'unknown encoding "ansi"'],
])("a file with %s is refused, and not guessed at", async (_, content, params, message) => {
  await expect(loadCsv(content, `required=1; ${params}`)).rejects.toThrow(message);
});

test("a named encoding gives the letters that the user saw", async () => {
  using cyrillic = await loadCsv(CYRILLIC, "encoding=windows-1251");
  expect(cyrillic.ask("/old")).toBe(`301 ${encodeURI("/новости")}`);
  using western = await loadCsv(Buffer.from("/old,/\x80", "latin1"), "encoding=windows-1252");
  expect(western.ask("/old")).toBe(`301 ${encodeURI("/€")}`);
});

test.each(["windows-1250", "windows-1251", "windows-1252", "latin1", "iso-8859-2", "windows-31j"])(
  "where C++ and TypeScript both take a byte of %s, they read the same letter",
  async (name) => {
    const folder = scratch();
    let compared = 0;
    for (const byte of [0x5c, 0x7e, ...Array.from({ length: 128 }, (_, at) => 128 + at)]) {
      const csv = Buffer.concat([Buffer.from("from,to\n/a,/x"), Buffer.of(byte, 0x78)]);
      write(folder, { csv });
      const rows = await readRows(csvSource(`${folder}/csv`, name)).catch(() => undefined);
      if (!rows) continue;
      expect(decodeText(csv, "csv", { name })).toBe(`from,to\n/a,${rows[0].target}`);
      compared++;
    }
    expect(compared).toBeGreaterThan(90);
  },
);

test("a file is taken if and only if Node says that it is UTF-8", async () => {
  const folder = scratch();
  const leads = [0x7a, 0x80, 0xc1, 0xc2, 0xdf, 0xe0, 0xe1, 0xed, 0xef, 0xf0, 0xf1, 0xf4, 0xf5];
  const tail = fc.array(fc.constantFrom(0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0), {
    maxLength: 3,
  });
  await fc.assert(
    fc.asyncProperty(fc.nat(8), fc.constantFrom(...leads), tail, async (offset, lead, rest) => {
      const start = Buffer.from(`from,to,note\n/a,/b,${"x".repeat(offset)}`);
      const csv = Buffer.concat([start, Buffer.of(lead, ...rest)]);
      write(folder, { csv });
      const outcome = await readRows(csvSource(`${folder}/csv`)).then(() => "taken", String);
      expect(outcome).toContain(isUtf8(csv) ? "taken" : "line 2 is not UTF-8");
    }),
    { numRuns: 300 },
  );
});

test("a status is a number, as spreadsheets write it, or a word", async () => {
  const cells = ["302", "307.0", "308 Permanent Redirect", "Temporary", "", "410"];
  const rows = cells.map((cell, at) => `/${at},${cell === "410" ? "" : "/b"},${cell},[NC]`);
  using table = await loadCsv(`old,new,Status Code,flags\n${rows.join("\n")}`);
  expect(cells.map((_, at) => table.ask(`/${at}`)).join()).toBe(
    "302 /b,307 /b,308 /b,302 /b,301 /b,410 -",
  );
});

test.each([
  ["type", ["302", "Permanent", ""], "302 /b,301 /b,301 /b"],
  ["type", ["blog", "shop", "404"], "301 /b,301 /b,301 /b"],
  ["permanent", ["TRUE", "no", ""], "301 /b,302 /b,301 /b"],
  ["enabled", ["1", "false", "flase"], "301 /b,,"],
  ["enabled", ["by Ann", "in May", "no"], "301 /b,301 /b,301 /b"],
  ["status,code", ["active,302", "disabled,302", "301,302"], "302 /b,,"],
  ["End date", ["2020-01-31", "", "never"], ",301 /b,301 /b"],
])("a column %s with %j gives %j", async (name, cells, answers) => {
  using table = await loadCsv(
    `old,new,${name}\n${cells.map((cell, at) => `/${at},/b,${cell}`).join("\n")}`,
  );
  expect(cells.map((_, at) => table.ask(`/${at}`)).join()).toBe(answers);
});

test("a column regex says which sources are patterns", async () => {
  using table = await loadCsv("old,new,regex\n/a.,/b,0\n/c.,/d,1");
  expect([table.ask("/ax"), table.ask("/cx")]).toEqual(["", "301 /d"]);
});

test.each([
  ["", "it is empty"],
  ["/a /b", "line 1 is neither a header nor two URLs"],
  ["\ufeff \r\n,,\r\n", "it is empty"],
  ["\nurl,old,new\n/a,/b,/c", 'line 2: the columns "url" and "old" mean the same'],
  ["Ziel;Quelle\n/b;/a", "line 1 does not say which columns"],
  ["Title\n/a,/b,/c", "line 2 is neither a header nor two URLs"],
  ["/a,/b;/c", "line 1 has two possible separators"],
  ['from,to\n/a,/b\n/c,"/d\n/e,/f', "line 3 has a quote that never ends"],
  ['from,to,note\n/a,/b,"x\n/c,/d,"y"', "line 2 has a quote that does not end with its cell"],
  ["PK\x03\x04\0 a workbook", "line 1 is not UTF-8 text"],
])("%j is refused: %s", async (content, cause) => {
  await expect(loadCsv(content, "required=1")).rejects.toThrow(cause);
});

test("a row that is cut in the wrong places is bad, and is not guessed at", async () => {
  using table = await loadCsv('from,to\n/a,/b,c\n"/d"e,/f\n/g,/h');
  expect([table.ask("/a"), table.ask("/d"), table.ask("/g")]).toEqual(["", "", "301 /h"]);
  expect(table.errors()).toEqual([
    expect.stringMatching(/line 2 .* too many cells/),
    expect.stringMatching(/line 3 .* closing quote/),
  ]);
});

test("the cells come back as they were written, in any layout", async () => {
  const folder = scratch();
  const text = fc.string({ unit: fc.constantFrom(...'ab/,;|"é \t\n#\\') }).map((s) => `/${s}x`);
  const encodings = [
    [undefined, (csv) => csv],
    ["utf-16", (csv) => utf16(`\ufeff${csv}`)],
    ["windows-1252", (csv) => Buffer.from(csv, "latin1")],
  ];
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.record({ source: text, target: text, note: text }), { maxLength: 8 }),
      fc.shuffledSubarray(["source", "target", "note"], { minLength: 3 }),
      fc.constantFrom(...",;\t|"),
      fc.constantFrom("\n", "\r\n", "\r", "\n\n"),
      fc.constantFrom(...encodings),
      async (rows, names, separator, end, [encoding, encode]) => {
        const records = [names, ...rows.map((row) => names.map((name) => row[name]))];
        write(folder, { csv: encode(records.map((cells) => csvLine(cells, separator)).join(end)) });
        expect(await readRows(csvSource(`${folder}/csv`, encoding))).toMatchObject(
          rows.map(({ source, target }) => ({ source, target })),
        );
      },
    ),
  );
});
