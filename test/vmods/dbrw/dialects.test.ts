import fc from "fast-check";
import { expect, test } from "vitest";
import { startVarnish } from "../../../src/index.ts";
import { MEMORY, useOneRule } from "./one-rule.ts";

const { raw } = String;
const { apply, dbrw } = useOneRule();

test.each([
  [raw`^/a/(.*?)/?$`, "/a/x/", "/b/x"],
  [raw`^/a/([\w-]+)`, "/a/www-news", "/b/www-news"],
  [raw`^/a/([\d]+)$`, "/a/42", "/b/42"],
  [raw`^/a/([a-z\-_]+)$`, "/a/x-y", "/b/x-y"],
  [raw`^/(?:en)/(.*)`, "/en/x", "/b/x"],
  [raw`^/(?!api/)(.*)`, "/x", "/b/x"],
  [raw`^/(?!api/)(.*)`, "/api/x", "next"],
  [raw`^/([\w-.]+)`, "/a-b.c", "/b/a-b.c"],
  [raw`^/(?!x)([\w-.]+)`, "/a-b.c", "/b/a-b.c"],
  [raw`^/([^\]]+)`, "/a\\b]", "/b/a\\b"],
  [raw`^/([a-z-_]+)`, "/a-b_c.d", "/b/a-b_c"],
  [raw`^/(a*+)a`, "/aaa", "next"],
  [raw`^/(a{1,3}?)`, "/aaa", "/b/a"],
  [raw`^/(\w+)/\1$`, "/x/x", "/b/x"],
  [raw`\A/(\Qa.b\E)\Z`, "/a.b", "/b/a.b"],
  [raw`(?i)^/(?<name>A)`, "/a", "/b/a"],
  [raw`(?:éa|é(b))`, "/éb", "/b/b"],
  [raw`(?:\xc3\xa9a|\xc3\xa9(b))`, "/éb", "/b/b"],
  [raw`^/(?=.)(a)(b)(c)(d)(e)(f)(g)(h)(i)(j)(k)`, "/abcdefghijk", "/b/a"],
  [raw`(?=a`, "/a", "next | the pattern is broken: missing closing parenthesis"],
])("%s is read as Apache reads it", (pattern, url, expected) => {
  expect(apply({ pattern, url, result: "/b/$1" })).toBe(expected);
});

// POSIX takes the longest alternative, and Perl the first.
test.each([
  "",
  raw`\d?\s?\w?\b`,
  raw`[\]?`,
  raw`[\\]?`,
  raw`\(?`,
  "[(?]?",
  raw`\*?`,
  "[*+?]?",
  raw`\x{41}?`,
  raw`\x41?`,
  raw`\-?\>`,
  raw`[\]*[]]?`,
  "x**",
])("a pattern with %j keeps its POSIX meaning", (part) => {
  expect(apply({ pattern: `/(a|ab)${part}`, url: "/ab" })).toBe("/ab");
});

test("a flag forces the dialect", () => {
  expect(apply({ pattern: "/a|/ab", url: "/ab", flags: "perl" })).toBe("/a");
  expect(apply({ pattern: raw`[\d]+`, url: "/4d\\", flags: "POSIX" })).toBe("d\\");
});

test("RE2 gives the groups that PCRE2 gives", () => {
  const atom = fc.constantFrom(
    ...raw`a b A / . é \. \d \s \S \w \W \b \B ^ $ \z \x61 [ab] [^a] [\w-] [\s.] [^\S] []a] { }`.split(
      " ",
    ),
  );
  const count = fc.constantFrom(
    "",
    "",
    "",
    "*",
    "+",
    "?",
    "*?",
    "+?",
    "??",
    "{2}",
    "{0,2}",
    "{1,}?",
    "{,2}",
    "{0}",
  );
  const { alternatives } = fc.letrec((tie) => ({
    group: fc
      .tuple(fc.constantFrom("(", "(", "(?:"), tie("alternatives"))
      .map(([open, inside]) => `${open}${inside})`),
    piece: fc.tuple(fc.oneof({ maxDepth: 2 }, atom, tie("group")), count).map((p) => p.join("")),
    branch: fc.array(tie("piece"), { maxLength: 3 }).map((pieces) => pieces.join("")),
    alternatives: fc.array(tie("branch"), { maxLength: 2 }).map((branches) => branches.join("|")),
  }));
  const url = fc.string({ unit: fc.constantFrom(..."aaabA/.1é\v-"), maxLength: 8 });
  const property = fc.property(alternatives, url, fc.boolean(), (pattern, url, ignoresCase) => {
    const rule = { url, result: "=$0=$1=$2=$3", flags: ignoresCase ? "perl,NC" : "perl" };
    // Only PCRE2 has lookahead.
    const expected = apply({ ...rule, pattern: `(?=)${pattern}` });
    fc.pre(!/broken|expensive/.test(expected));
    expect(apply({ ...rule, pattern })).toBe(expected);
  });
  fc.assert(property, { numRuns: 2000 });
});

test.each([
  ["backtracking", raw`^(?!x)(a+)+$`, `${"a".repeat(60)}!`],
  ["a cheap attempt at each start", raw`(?!x)(a|b){1,200}[cd]`, "a".repeat(60_000)],
  ["a long scan at each start", raw`(?=a)a*+[cd]`, "a".repeat(60_000)],
  ["a large count at each start", "(?=a)[ab]{30000}", `${"a".repeat(29_999)}c`.repeat(2)],
  ["memory", `^(?=a)${"()".repeat(500)}(a|b)*$`, "a".repeat(10_000)],
])("%s reaches a limit, which is an error and ends the search", (_, pattern, url) => {
  expect(apply({ pattern, url })).toMatch(/^ \| 1 \| row 1 .*too expensive.*limit exceeded$/);
});

test("a pattern that RE2 can run has no limit to reach", () => {
  expect(apply({ pattern: "^(?:a+?)+$", url: `${"a".repeat(60_000)}!` })).toBe("next");
});

test("the patterns of one lookup share a limit", () => {
  const rows = `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 1000)
    SELECT 'x', '^(?!x)(a+)+$', '' FROM n`;
  dbrw().task(({ call, logs }) => {
    call.config(...MEMORY, rows);
    expect(call.rewrite(`url=${"a".repeat(14)}!`)).toBe("");
    expect(logs()[0].text).toMatch(/row \d\d+ .*too expensive/);
  });
});

test("a deep pattern and a long URL fit a worker's stack", async () => {
  const deep = `^(?!x)${"(?:".repeat(240)}([/a])${")".repeat(240)}(?:(?!x).)*$`;
  await using varnish = await startVarnish({
    vcl: `import dbrw;
      sub vcl_init { dbrw.config("sqlite", "database=:memory:", "SELECT 'found', '$pattern', ''"); }
      sub vcl_recv { return (synth(200, dbrw.rewrite("pattern=" + req.http.P + ";url=" + req.url))); }`,
  });
  const response = await varnish.fetch(`/${"a".repeat(7000)}`, { headers: { P: deep } });
  expect(response.statusText).toBe("found");
});
