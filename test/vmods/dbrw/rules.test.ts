import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { loadVmod } from "../../../src/index.ts";
import { parity, strands } from "../../support/parity.ts";
import { ROOT as directory, run } from "../../support/project.ts";
import { expectCleanExhaustion } from "../../support/workspace.ts";

const MEMORY = ["sqlite", "database=:memory:"];
// The list brings the rule itself, and a second row shows when it is passed over.
const QUERY = `SELECT '$result', nullif('$pattern', 'NULL'), '$value', '$flags' UNION ALL SELECT 'next', NULL, NULL, NULL`;
let dbrw;
beforeAll(async () => {
  dbrw = await loadVmod("dbrw", { init: ({ call }) => call.config(...MEMORY, QUERY) });
  return dbrw.dispose;
});

function apply({ result = "$0", pattern = "", value = "$url", flags = "", url = "/a" }) {
  return dbrw.task(
    ({ call, req, logs }) => {
      const list = [
        "result=",
        result,
        ";pattern=",
        pattern,
        ";value=",
        value,
        ";flags=",
        flags,
        ";url=",
        url,
      ];
      const answer = [
        call.rewrite(list),
        req.get("X-VMOD-DBRW-Status"),
        req.get("X-VMOD-DBRW-Error"),
      ];
      return [...answer, ...logs().map(({ text }) => text.replace(/^.*?: (row.*skipped: )?/, ""))]
        .filter((part) => part !== null)
        .join(" | ");
    },
    { workspace: 1 << 20 },
  );
}

test.each([
  [{ pattern: "b|bc|bcd", url: "/abcde" }, "bcd"],
  [{ pattern: "/(a)(x)?(b)", url: "/ab", result: "\\3$2$1$9$$0\\n$" }, "ba$/ab\\n$"],
  [{ pattern: "(.*)", url: "/$1\\1", result: "$1" }, "/$1\\1"],
  [{ pattern: "^/(.)(.)$", url: "/\udcff\udcc3", result: "$2-$1" }, "\udcc3-\udcff"],
  [{ pattern: "[\\]+[]x][[:digit:]]", url: "/\\\\]7" }, "\\\\]7"],
  [{ pattern: "/A" }, "next"],
  [{ pattern: "/A", flags: " nocase ,  " }, "/a"],
  [{ pattern: "/A", flags: "NC,case" }, "next"],
  [{ pattern: "/.", flags: "eq" }, "next"],
  [{ pattern: "/A(", url: "/a(", flags: "eq,NC" }, "/a("],
  [{ pattern: "/.", flags: "eq,regex,redirect=308" }, "/a | 308"],
  [{ pattern: "x", flags: "R=301" }, "next"],
  [{ pattern: "a$", url: "/a?q" }, "next"],
  [{ pattern: "a$", url: "/a?q", flags: "QSD" }, "a"],
  [{ pattern: "a$", url: "/a?q", flags: "QSA", result: "/b#c?d" }, "/b?q#c?d"],
  [{ pattern: "a$", url: "/a?q", flags: "qsappend", result: "/b?p" }, "/b?p&q"],
  [{ pattern: "a$", url: "/a?q", flags: "QSA", result: "/b?" }, "/b?q"],
  [{ pattern: "a$", url: "/a?", flags: "QSA", result: "/b" }, "/b"],
  [{ pattern: "NULL", url: "/a?q", flags: "QSA,R=301", result: "/$1" }, "/$1?q | 301"],
  [{ pattern: ".*", value: "${host:-any}$url\\$" }, "any/a$"],
  [{ pattern: "(a" }, "next | the pattern is broken: missing ): (a"],
  [{ pattern: "éa|éb", url: "/éb" }, "éb"],
  [{ pattern: "/a{,2}", url: "/aaa" }, "/aa"],
  [{ pattern: "a{1000}".repeat(6) }, "next | the pattern's counts add up to more than 5000"],
  [{ pattern: "a".repeat(16385) }, "next | the pattern is longer than 16 KiB"],
  [{ pattern: "(a)\\1" }, "next | the pattern has a back-reference, \\1"],
  [{ flags: "NC,L" }, 'next | unknown flag "L"'],
  [{ flags: "R=30" }, 'next | "30" is not a status from 100 to 599'],
  [{ flags: "R=600" }, 'next | "600" is not a status from 100 to 599'],
  [{ value: "$nope" }, "next | the variable nope is not defined"],
  [{ result: "/a\r\nEvil: 1", flags: "R=301" }, " | 1 | the result holds CR, LF or NUL"],
  [{ pattern: "^(a+)+$", url: `${"a".repeat(60_000)}!` }, "next"],
])("rule %#", (rule, expected) => {
  expect(apply(rule)).toBe(expected);
});

test("a pattern matches what grep -E finds", async () => {
  const atom = fc.constantFrom("a", "b", ".", "[ab]", "[^a]", "(a|ab)", "(b|a*)", "\\.");
  const piece = fc
    .tuple(atom, fc.constantFrom("", "", "*", "+", "?", "{1,2}"))
    .map((p) => p.join(""));
  const pattern = fc.array(piece, { maxLength: 4 }).map((pieces) => `/${pieces.join("")}`);
  const url = fc
    .string({ unit: fc.constantFrom(..."ab."), maxLength: 8 })
    .map((text) => `/${text}`);
  await fc.assert(
    fc.asyncProperty(pattern, url, async (pattern, url) => {
      const { stdout } = await run(["grep", "-oE", pattern], { input: url, env: { LC_ALL: "C" } });
      expect(apply({ pattern, url })).toBe(stdout.trim() || "next");
    }),
  );
});

test("any flags either apply, or skip their row and are counted", () =>
  fc.assert(
    fc.property(
      fc.string({ unit: fc.constantFrom("NC", "R", "=", "3", "301", ",", " ", "é") }),
      (flags) => {
        const before = dbrw.counters().bad_rows;
        const valid = flags
          .replaceAll(" ", "")
          .split(",")
          .every((flag) => /^(NC|R=301|R=333|)$/.test(flag));
        expect(apply({ flags, result: "found" })).toMatch(valid ? /^found/ : /^next/);
        expect(dbrw.counters().bad_rows - before).toBe(valid ? 0 : 1);
      },
    ),
  ));

test("matching counts towards query_timeout", () => {
  const many = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 20000)
    SELECT 'x', '(a|b){900}' || i, 'a', NULL FROM n`;
  dbrw.task(({ call, logs }) => {
    call.config("sqlite", "database=:memory:; query_timeout=1", many);
    expect(call.rewrite("")).toBe("");
    expect(logs()[0].text).toMatch(/timed out: \d+ of 20000 rules/);
  });
});

const prefixes = (title, url, ...lines) => [
  title,
  [
    ["config", ...MEMORY, "SELECT json_array($(urlprefix $url))"],
    ["rewrite", strands`url=${url}`],
  ],
  lines,
];
parity("dbrw", { directory, init: () => [["config", ...MEMORY, "SELECT 'vcl', 2"]] }, [
  prefixes("prefixes", "/a/b/c?x=/1", '=["/a/b/c","/a/b","/a"]'),
  prefixes("prefixes of a folder", "/a/", '=["/a/","/a"]'),
  prefixes("the root", "/", '=["/"]'),
  prefixes("too many prefixes", "/a".repeat(257), /^Error: .* more than 256 prefixes/, "="),
  ["a task's rules do not outlast it", [["flush"], ["rewrite", ""]], ["=vcl"]],
  [
    "NULL is no match",
    [
      ["config", ...MEMORY, "SELECT NULL"],
      ["rewrite", ""],
    ],
    ["="],
  ],
  [
    "five columns",
    [
      ["config", ...MEMORY, "SELECT 1,2,3,4,5"],
      ["rewrite", ""],
    ],
    ["Error: dbrw.rewrite: the query must give 1 to 4 columns, not 5", "="],
  ],
  [
    "a wrong parameter",
    [["config", "sqlite", "cache_tll=1", "SELECT 1"]],
    [/^VCL_Error: dbrw.config: unknown parameter cache_tll; .*cache_ttl/],
  ],
  ["a malformed query", [["config", ...MEMORY, "SELECT '"]], [/^VCL_Error: .*no closing quote/]],
]);

test("the workspace may run out in any function", () =>
  expectCleanExhaustion({
    prelude: `import dbrw; sub vcl_init { new r = dbrw.rules("sqlite", "database=:memory:", "SELECT '/far/away', NULL, NULL, 'R=302'"); }`,
    conditions: [
      'r.flush(); dbrw.flush(); r.rewrite("") == "/far/away" && req.http.X-VMOD-DBRW-Status == "302"',
      `dbrw.config("sqlite", "database=:memory:", "SELECT 'own'"); dbrw.rewrite("") == "own"`,
    ],
  }));
