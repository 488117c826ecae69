import fc from "fast-check";
import { expect, test } from "vitest";
import { parity, strands } from "../../support/parity.ts";
import { ROOT as directory, read, run, scratch } from "../../support/project.ts";
import { sqlite3 } from "../../support/sqlite.ts";
import { expectCleanExhaustion } from "../../support/workspace.ts";
import { MEMORY, useOneRule } from "./one-rule.ts";

const { apply, dbrw } = useOneRule();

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
  [{ pattern: "(a)\\1", flags: "posix" }, "next | the pattern has a back-reference, \\1"],
  [{ flags: "NC,PT" }, 'next | unknown flag "PT"'],
  [{ flags: "R=30" }, 'next | "30" is not a status from 100 to 599'],
  [{ flags: "R=600" }, 'next | "600" is not a status from 100 to 599'],
  [{ value: "$nope" }, "next | the variable nope is not defined"],
  [{ result: "/a\r\nEvil: 1", flags: "R=301" }, " | 1 | the result holds CR, LF or NUL"],
  [{ pattern: "^(a+)+$", url: `${"a".repeat(60_000)}!` }, "next"],
])("rule %#", (rule, expected) => {
  expect(apply(rule)).toBe(expected);
});

test.each([
  ["L", "/b"],
  ["[end,ne]", "/b"],
  ["[R]", "/b | 302"],
  [" [ R=Permanent , Last ]\r", "/b | 301"],
  ["r=temp", "/b | 302"],
  ["[NC],[redirect=SEEOTHER]", "/b | 303"],
  ["[G]", "- | 410"],
  ["f,QSA", "- | 403"],
  ["noquery", "next"],
  ["gone,R=301", "- | 410"],
  ["R=", 'next | "" is not a status from 100 to 599'],
])("Apache's flags %j", (flags, expected) => {
  expect(apply({ pattern: "^/a", url: "/a?q", result: "/b", flags })).toBe(expected);
});

test.each([
  [{ pattern: "^/(a)$", value: "" }, "/b/a"],
  [{ pattern: "^/x", value: " " }, "next"],
  [{ pattern: "^/(a)$", value: "$url\r" }, "/b/a"],
  [{ pattern: "^/(a)$", value: "\r" }, "/b/a"],
  [{ pattern: "^/(a)$\r" }, "/b/a"],
  [{ pattern: "/a\r", flags: "eq" }, "/b/"],
  [{ pattern: "", value: "" }, "/b/"],
  [{ pattern: "", value: "", flags: "QSA,eq", url: "/a?q" }, "/b/?q"],
  [{ pattern: "NULL", value: "NULL", flags: "QSA", url: "/a?q", result: "/b" }, "/b?q"],
  [{ pattern: "^/a", result: "" }, ""],
  [{ pattern: "^/a", result: "", flags: "QSA", url: "/a?q" }, ""],
  [{ pattern: "^/a", result: "NULL", flags: "G" }, "- | 410"],
])("a row from a spreadsheet: %j", (rule, expected) => {
  expect(apply({ result: "/b/$1", ...rule })).toBe(expected);
});

test("a bad row is named by its content", () => {
  dbrw().task(({ call, logs }) => {
    call.config(...MEMORY, "SELECT '/new', '^/old', '', NULL");
    expect(call.rewrite("path=/old")).toBe("");
    expect(logs()[0].text).toMatch(/row 1 \(\/new\) for \^\/old is skipped: the value is empty/);
  });
});

test("with debug=1 the log names the row that matched, also from the cache", () => {
  const rows = "VALUES ('/1', '^/one', ''), ('/2', '^/two', '')";
  dbrw().task(({ call, logs }) => {
    call.config("sqlite", "database=:memory:; debug=1; cache_ttl=1h", rows);
    for (const url of ["/two", "/two", "/three"]) call.rewrite(`url=${url}`);
    expect(logs().flatMap(({ text }) => /: (.*) matched$/.exec(text)?.[1] ?? [])).toEqual([
      "row 2 (/2) for ^/two",
      "row 2 (/2) for ^/two",
      "no row",
    ]);
  });
});

test.each([
  ["^/(.*)/$", "/$1", "//other.test/", "/other.test"],
  ["^/(.*)/$", "/$1", "/\\\t/other.test/", "/other.test"],
  ["^(.*)/$", "$1", "//other.test/", "/other.test"],
  ["^/a(.*)/b(.*)", "$1/$2", "/a/b/other.test", "/other.test"],
  ["^/(.*)\\.html", "$1", "/https://other.test/.html", "next"],
  ["^/(.*)\\.html", "$1", "/HTTP:other.test/.html", "next"],
  ["^/old(.*)", "https://new.test$1", "/old.other.test", "next"],
  ["^/old(.*)", "https://new.test$1", "/old@other.test", "next"],
  ["^/old(.*)", "https://new.test$1", "/old//x", "https://new.test//x"],
  ["^/(\\w+)", "https://$1.new.test/", "/shop", "https://shop.new.test/"],
  ["^/(\\w+)", "//cdn.test/$1", "/a", "//cdn.test/a"],
  ["^/(\\w+)", "$1://new.test/", "/https", "https://new.test/"],
  ["^/out/(https://.*)", "$1", "/out/https://new.test/", "https://new.test/"],
  ["(.*)/$", "$1", "https://new.test/a/", "https://new.test/a"],
  ["^/(\\w+)/(\\d+)", "$1:$2", "/pool/7", "pool:7"],
])("only the row chooses a host: %s to %s for %j", (pattern, result, url, expected) => {
  expect(apply({ pattern, result, url })).toBe(expected);
});

test("no URL leads a browser from a path to another host", () => {
  const unit = fc.constantFrom("/", "/", "\\", "\t", " ", "x.test", "https:", "ht", "tp:", "@");
  const result = fc.constantFrom("/$1", "$1", "$1$2", "/$2$1", "$2/$1", "https://site.test$1");
  const property = fc.property(result, fc.string({ unit }), fc.string({ unit }), (result, a, b) => {
    const location = apply({ pattern: "^/(.*)=(.*)", result, url: `/${a}=${b}` });
    // A result such as "tp:x" is no web address, and has no host.
    expect(["site.test", ""]).toContain(new URL(location, "https://site.test/").host);
  });
  fc.assert(property, { numRuns: 2000 });
});

test("the manual's query finds a row by its index, and only for the row's own path", () => {
  const page = read(directory, "docs/reference/vmod_dbrw.md");
  const [schema, query] = [...page.matchAll(/```sql\n([^]*?)```/g)].map(([, text]) => text);
  const file = `${scratch()}/site.db`;
  sqlite3(
    file,
    `${schema} INSERT INTO rewrite (host, url, dest) VALUES ('example.com', '/my_page', '/my-page')`,
  );
  const plan = sqlite3(file, `EXPLAIN QUERY PLAN ${query.replace(/\$\(.*?\)/, "'/a', '/b'")}`);
  expect(plan).toContain("USING INDEX rewrite_by_url (host=? AND url=?)");
  dbrw().task(({ call }) => {
    call.config("sqlite", `database='${file}'`, query);
    const urls = ["/my_page", "/my-page", "/old/a?b", "/older"];
    const results = urls.map((url) => call.rewrite(`host=example.com;url=${url}`));
    expect(results).toEqual(["/my-page", "", "/new/a?b", ""]);
  });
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
        const before = dbrw().counters().bad_rows;
        const valid = flags
          .replaceAll(" ", "")
          .split(",")
          .every((flag) => /^(NC|R|R=301|R=333|)$/.test(flag));
        expect(apply({ flags, result: "found" })).toMatch(valid ? /^found/ : /^next/);
        expect(dbrw().counters().bad_rows - before).toBe(valid ? 0 : 1);
      },
    ),
  ));

test("matching counts towards query_timeout", () => {
  const many = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 20000)
    SELECT 'x', '(a|b){900}' || i, 'a', NULL FROM n`;
  dbrw().task(({ call, logs }) => {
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
