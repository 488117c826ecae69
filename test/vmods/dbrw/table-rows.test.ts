import fc from "fast-check";
import { expect, test } from "vitest";
import { loadRows } from "./table-support.ts";

test.each([
  // Spellings
  ["/café", "/b", "", "/caf%C3%A9", "301 /b"],
  ["/caf%C3%A9", "/b", "", "/caf%c3%a9", "301 /b"],
  ["/caf%c3%a9", "/b", "", "/café", "301 /b"],
  ["/a b", "/b", "", "/%61%20b", "301 /b"],
  ["/100%", "/b", "", "/100%25", "301 /b"],
  ["/a/b", "/b", "", "/a%2Fb", ""],
  ["/a%2Fb", "/b", "", "/a%252Fb", ""],
  ["/a%3Fb", "/b", "", "/a?b", ""],
  ["/my_page", "/b", "", "/my-page", ""],
  ["/a", "/b", "", "/A", ""],
  ["/Über/A", "/b", "NC", "/Über/a", "301 /b"],
  ["HTTP://A.test:8080", "/b", "", "/", "301 /b"],
  ["https://b.test/a", "/b", "", "/a", ""],
  // Queries
  ["/a", "/b", "", "/a?x=1", "301 /b?x=1"],
  ["/a", "/b?y=2#top", "", "/a?x=1", "301 /b?y=2&x=1#top"],
  ["/a", "/b", "QSD", "/a?x=1", "301 /b"],
  ["/a", "/b?", "", "/a?x=1", "301 /b"],
  ["/a?q=x y", "/b", "", "/a?q=x+y", "301 /b"],
  ["/a?q=x", "/b", "QSA", "/a?q=%78", "301 /b?q=%78"],
  ["/a?q=x", "/b", "", "/a?q=y", ""],
  ["/a?q=x&r", "/b", "", "/a?q=x%26r", ""],
  ["/a?", "/b", "", "/a", "301 /b"],
  ["/a?", "/b", "", "/a?x", ""],
  // Results
  ["/a", "/é ü%/%41#x#", "", '/a?<"#', "301 /%C3%A9%20%C3%BC%25/%41?%3C%22%23#x%23"],
  ["/a", "/price/$1", "", "/a", "301 /price/$1"],
  ["/a", "mailto:me@b.test", "302", "/a", "302 mailto:me@b.test"],
  ["/a", "/b", "[R=seeother,L]", "/a", "303 /b"],
  ["/a", "", "G", "/a", "410 -"],
  ["/a", "/b", "F", "/a", "403 -"],
  ["/a", "-", "404", "/a", "404 -"],
  // Patterns
  ["^/café/(.*)", "/b/$1", "regex", "/caf%c3%a9/%c3%bc%3F%23%2f?x", "301 /b/%C3%BC%3F%23%2F?x"],
  ["^/caf%C3%A9$", "/b", "regex", "/café", "301 /b"],
  ["^/a/(.*)", "/b?q=$1", "regex", "/a/x&admin=1+1", "301 /b?q=x%26admin=1%2B1"],
  ["^/a/(.*)", "/b/$1", "regex", "/a/x%0D%0Ay%2541", "301 /b/x%0D%0Ay%2541"],
  ["^/(?!api/)(.*)", "/b/\\1", "regex", "/x", "301 /b/x"],
  ["^/(doc|docs)", "/b/$1", "regex", "/docs", "301 /b/doc"],
  ["^/(doc|docs)(?:)", "/b/$1", "regex", "/docs", "301 /b/doc"],
  ["^/(doc|docs)", "/b/$1", "posix", "/docs", "301 /b/docs"],
  ["^/a/\\<word\\>", "/b", "posix", "/a/word", "301 /b"],
  ["^/a[\\]word", "/b", "posix", "/a\\word", "301 /b"],
  ["^/a[\\]word]", "/b", "regex", "/aw", "301 /b"],
  ["^/NEWS/(.*)", "/b/$1", "regex,NC", "/news/X", "301 /b/X"],
  // As the client has spelled it
  ["^/a/(.*)", "/b/$1", "raw", "/a/x%2b%41?y", "301 /b/x%2b%41?y"],
  ["^/a/%41$", "/b", "raw", "/a/A", ""],
  ["^/a\\?id=(\\d+)", "/b/$1", "url", "/a?id=7&y", "301 /b/7"],
  ["^/a", "/b?to=${url}", "regex", "/%61%2B?x=1", "301 /b?to=/%61%2B?x=1"],
  ["^/a", "https://b.test${path}?q=${query}", "regex", "/a?x", "301 https://b.test/a?q=x"],
  ["/a", "${url}", "regex,QSD", "//other.test/a", "301 /other.test/a"],
  // An error also takes the path that a server would make of the URL
  ...["//admin", "/a/../admin", "/./admin", "/%2e%2E/admin", "/%2Fadmin", "/admin#x"].map((url) => [
    "/admin",
    "",
    "403",
    url,
    "403 -",
  ]),
  ["/admin", "/b", "", "//admin", ""],
  ["/admin", "", "403", "/admin/..", ""],
  // A client cannot choose the host
  ["^/(.*)/$", "/$1", "regex", "//other.test/", "301 /other.test"],
  ["^/(.*)/$", "/$1", "regex", "/\\other.test/", "301 /%5Cother.test"],
  ["^/go/(.*)", "$1", "regex", "/go/https://other.test", "301 /https://other.test"],
  ["^/a(.*)", "https://b.test$1", "regex", "/a/x", "301 https://b.test/x"],
  ["^/a(.*)", "https://b.test$1", "regex", "/a.other.test", ""],
  ["^/a(.*)", "https://b.test$1", "regex", "/a@other.test", ""],
  ["^/a/(.*)", "https://$1.b.test/", "regex", "/a/shop", "301 https://shop.b.test/"],
  ["^/a/(.*)", "https://$1.b.test/", "regex", "/a/other.test/", ""],
  // No URL is sent to itself
  ["/a", "/%61#top", "", "/a?x", ""],
  ["/a", "/a", "QSD", "/a?x", "301 /a"],
  ["/a", "/a", "QSD", "/a", ""],
  ["/a", "/a", "NC", "/A", "301 /a"],
  ["/a", "https://A.test/a", "", "/a", ""],
  ["/a", "https://b.test/a", "", "/a", "301 https://b.test/a"],
  ["^/(.*)", "/home", "regex", "/home", ""],
])("%s to %s with [%s] answers %s with '%s'", async (source, target, flags, url, expected) => {
  using table = await loadRows([["", source, target, flags]]);
  expect([table.ask(url), table.errors()]).toEqual([expected, []]);
});

test("only errors apply to every method, and no exemption shields another spelling", async () => {
  using table = await loadRows([
    ["", "^/public/", "-", "regex"],
    ["", "/admin/old", "/new", ""],
    ["", "^/admin", "", "regex,F"],
    ["", "/a", "/b", ""],
  ]);
  const methods = ["GET", "POST", "OPTIONS", "PURGE"];
  expect(methods.map((method) => table.ask("/a", "a.test", method))).toEqual([
    "301 /b",
    "301 /b",
    "",
    "",
  ]);
  const asked = [["/admin/old", "a.test", "PURGE"], ["/public/../admin"], ["//admin/old"]];
  expect(asked.map((args) => table.ask(...args))).toEqual(Array(3).fill("403 -"));
});

test.each([
  ["slash", "/a/", "301 /1"],
  ["slash", "/b?x", "301 /2?x"],
  ["slash", "/c/", "301 /4"],
  ["slash", "/docs/", ""],
  ["slash", "/p", "301 /5/"],
  ["slash", "/A", ""],
  ["case", "/A", "301 /1"],
  ["case", "/P/X", "301 /5/X"],
  ["case", "/lower", ""],
  ["case", "/a/", ""],
  ["query", "/q?z&y=2&x=%31", "301 /6"],
  ["query", "/q?x=1", ""],
  ["query", "/q?y=2&x=10", ""],
  ["query", "/grow?b&a", ""],
  ["query", "/bare?x", ""],
  ["slash,case,query", "/Q/?y=2&x=1", "301 /6"],
])("with loose=%s, %s gets '%s'", async (loose, url, expected) => {
  const rows =
    "/a /1|/b/ /2|/c /3|/c/ /4|/docs /docs/|/Lower /lower|^/p/(.*) /5/$1 regex|/q?x=1&y=2 /6|/grow?a /grow?b QSA|/bare? /7";
  using table = await loadRows(
    rows.split("|").map((row) => ["", ...row.split(" ")]),
    `loose=${loose}`,
  );
  expect([table.ask(url), table.errors()]).toEqual([expected, []]);
});

test("a long URL with the text of many patterns is answered, or is an error", async () => {
  const numbers = Array.from({ length: 3000 }, (_, n) => n);
  const url = `/x${numbers.map((n) => `/section${n}`).join("")}/`;
  using tied = await loadRows(numbers.map((n) => ["", `^/section${n}/(.*)`, "/b", "regex"]));
  using free = await loadRows(numbers.map((n) => ["", `/section${n}/x$`, "/b", "regex"]));
  expect([
    tied.ask(url),
    tied.ask(url.slice(2)),
    free.ask(url.replaceAll(/\d\//g, "$&x/")),
  ]).toEqual(["", "301 /b", "error"]);
});

test("the earliest row wins, whatever its kind", async () => {
  using table = await loadRows(
    [
      ["", "/keep/this", "-", ""],
      ["", "/a?x=1", "/1", ""],
      ["B.test.", "/a", "/2", ""],
      ["b.test", "^/(a|b)$", "/3", "regex"],
      ["", "/a", "/4", ""],
      ["b.test", "/b", "/5", ""],
      ["c.test", "/a", "/6", ""],
      ["", "/self", "/self", ""],
      ["", "/self", "/7", ""],
      ["", "^/keep/", "/8", "regex"],
      ["[::1]", "/ip", "/9", ""],
    ],
    "debug=1",
  );
  expect([
    table.ask("/a?x=1", "b.test"),
    table.ask("/a", "b.TEST:8080"),
    table.ask("/b", "b.test"),
    table.ask("/a", "c.test"),
    table.ask("/self"),
    table.ask("/keep/that"),
    table.ask("/ip", "[::1]:80"),
    table.ask("/keep/this"),
    table.ask("/b"),
    table.ask("*"),
  ]).toEqual([1, 2, 3, 4, 7, 8, 9].map((row) => `301 /${row}`).concat("", "", ""));
  expect(table.logs().map(({ text }) => text)).toContain(
    "dbrw.table r: line 5 matches, and gives /3",
  );
  expect(table.counters()).toMatchObject({ lookups: 10, matches: 7, errors: 0, queries: 0 });
});

test.each([
  [["", "/a", "", ""], "(/a) is skipped: there is no target"],
  [["", "", "/b", ""], "there is no source"],
  [["", "http://a.test/a", "https://a.test/a", ""], "only the scheme changes"],
  [["a.test", "/a", "https://a.test/a", ""], "only the scheme changes"],
  [["", "a.test/a", "/b", ""], "the source must begin with /"],
  [["", "^/a", "/b", ""], "add the flag regex"],
  [["", "/a#top", "/b", ""], "clients never send"],
  [["", "/a", "www.b.test/b", ""], "the target must begin with /"],
  [["", "/a", "https:/b", ""], "the target has no host"],
  [["", "/a", "/b\r\nSet-Cookie: x", ""], "a line break"],
  [["", "/a", `/${"b".repeat(17_000)}`, ""], "longer than 16 KiB"],
  [["*.a.test", "/a", "/b", ""], "the host must be one name"],
  [["bücher.test", "/a", "/b", ""], "with xn--"],
  [["b.test", "http://a.test/a", "/b", ""], "another host"],
  [["", "/a", "/b", "P"], '"P"'],
  [["", "/a", "/b", "3001"], "3001"],
  [["", "^/a(", "/b", "regex"], "pattern"],
  [["", "^https://a.test/a", "/b", "regex"], "for the path alone"],
])("the bad row %j is logged, and the others work", async (row, cause) => {
  using table = await loadRows([row, ["", "/good", "/b", ""]]);
  expect([table.ask("/a"), table.ask("/good")]).toEqual(["", "301 /b"]);
  expect(table.errors()).toEqual([expect.stringMatching(/^dbrw.table r: line 2 \(/)]);
  expect(table.errors()[0]).toContain(cause);
  expect(table.counters().bad_rows).toBe(1);
});

test("a pattern that reaches its limit is an error, and no later row answers", async () => {
  const url = `/${"a".repeat(60)}b`;
  using table = await loadRows([
    ["", "^/(?=a)(a|aa)+$", "/1", "regex"],
    ["", url, "/2", ""],
  ]);
  expect(table.ask(url)).toBe("error");
  expect(table.errors()).toEqual([expect.stringContaining("^/(?=a)(a|aa)+$")]);
});

test("whatever a client sends, the Location is valid, on this host, and means the same", async () => {
  using table = await loadRows([["", "^/old/(.*)", "/$1", "regex"]]);
  const piece = fc.constantFrom(..."/\\.@:#?%+& é\t[]a2F", "%2F", "%25", "%0A", "%5C", "https://");
  fc.assert(
    fc.property(fc.string({ unit: piece }), (text) => {
      const location = table.ask(`/old/${text}`).slice("301 ".length);
      expect(location).toMatch(/^\/([\w.~:/?@!$&'()*+,;=[\]-]|%[\dA-F]{2})*$/i);
      expect(new URL(location, "https://a.test").host).toBe("a.test");
      if (!/[%?]|^\//.test(text)) expect(decodeURIComponent(location)).toBe(`/${text}`);
    }),
    { numRuns: 1000 },
  );
});

test("among many patterns, the first one that JavaScript matches answers", async () => {
  const atom = fc.constantFrom(
    ...String.raw`a b / abab /ba B . \. \d [ab] [^/] (ab|b/) (?:abba) (a|)`.split(" "),
  );
  const item = fc.tuple(atom, fc.constantFrom("", "", "", "", "?", "*", "+", "{2}", "{0,1}", "+?"));
  const sequence = fc.array(item, { minLength: 3, maxLength: 6 }).map((all) => all.flat().join(""));
  const pattern = fc
    .tuple(
      fc.constantFrom("^/", "^/", "/", "^/(?!b)", "bbbb|^/"),
      sequence,
      fc.constantFrom("$", "1"),
    )
    .map((parts) => parts.join(""));
  const unit = fc.constantFrom(..."ab/B.1", "abab", "abba", "/ba");
  let matches = 0;
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(pattern, fc.boolean()), { minLength: 10, maxLength: 30 }),
      fc.array(fc.string({ unit, maxLength: 6 }), { minLength: 60, maxLength: 60 }),
      async (patterns, paths) => {
        using table = await loadRows(
          patterns.map(([text, nc], at) => [
            at % 3 ? "" : "a.test",
            text,
            `/row${at}`,
            nc ? "perl,NC" : "perl",
          ]),
        );
        expect(table.errors()).toEqual([]);
        for (const url of paths.map((path) => `/${path}`)) {
          const at = patterns.findIndex(([text, nc]) => new RegExp(text, nc ? "i" : "").test(url));
          expect(table.ask(url), url).toBe(at < 0 ? "" : `301 /row${at}`);
          matches += Number(at >= 0);
        }
      },
    ),
    { numRuns: 60 },
  );
  expect(matches).toBeGreaterThan(300);
});

test("each of many exact rows is found, also when they differ only in host or query", async () => {
  const rows = Array.from({ length: 30_000 }, (_, at) =>
    at % 2 ? [`h${at}.test`, "/", `/${at}`, ""] : ["", `/index.php?id=${at}`, `/${at}`, ""],
  );
  using table = await loadRows(rows.concat(Array(5000).fill(rows[0])));
  for (const [host, source, target] of rows.filter((_, at) => at % 7 === 0))
    expect(table.ask(source, host || "a.test")).toBe(`301 ${target}`);
  expect(table.ask("/index.php?id=1")).toBe("");
});
