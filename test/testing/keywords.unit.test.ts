import fc from "fast-check";
import { expect, test } from "vitest";
import { translate } from "../../src/testing/vtc/keywords.ts";

function tester(...keywords) {
  const stored = [];
  return {
    stored,
    accepts: (keyword) => ["vtest", ...keywords].includes(keyword),
    include: () => undefined,
    store: (script) => `/stored/${stored.push(script)}`,
  };
}

const VARNISH = tester("varnish", "varnishtest");

/** Scripts in which `@` stands for the keyword of a cache, wherever it starts a command. */
const joined = (parts, separator = "") =>
  fc.array(parts, { maxLength: 4 }).map((list) => list.join(separator));
const decoy = fc.constantFrom("varnish v1", "vinyl v1", "vcache", " ", "#", "\xa0", "${v1_addr}");
const { script } = fc.letrec((tie) => ({
  data: joined(fc.oneof({ maxDepth: 2 }, decoy, fc.constantFrom("\n", '"', "\\"), tie("braces"))),
  braces: tie("data").map((data) => `{${data}}`),
  word: fc.oneof(
    fc.constantFrom("varnish", "-vcl", "#", 'a"b', "${v1_addr}", "\\\nvinyl", "a\xa0\x85b"),
    joined(fc.oneof(decoy, fc.constantFrom('\\"', "\\\\", "\\n"))).map((text) => `"${text}"`),
    tie("braces"),
  ),
  line: fc.oneof(
    { maxDepth: 3 },
    fc
      .tuple(fc.constantFrom("@", "\t@", "shell", "varnishes", "txresp"), joined(tie("word"), " "))
      .map((parts) => parts.join(" ")),
    joined(fc.oneof(decoy, fc.constantFrom('"', "\\"))).map((text) => `# ${text}`),
    tie("script").map((inner) => `loop 2 {${inner}}`),
  ),
  script: joined(tie("line"), "\n").map((text) => `${text}\n`),
}));

test("only the keywords that start a command change, in every direction", () => {
  const keyword = fc.constantFrom("varnish", "vinyl", "vcache");
  fc.assert(
    fc.property(script, keyword, keyword, (text, from, to) => {
      expect(translate(text.replaceAll("@", from), tester(to))).toBe(text.replaceAll("@", to));
    }),
    { numRuns: 1000 },
  );
});

test("any text keeps its number of lines", () => {
  const words = ["vinyl", "feature", "asan", "dns", "loop", "vinyltest", "cmd"];
  const piece = fc.constantFrom(...words, " ", " ", "\n", "\\\n", '"', "{", "}", "#", "\\");
  fc.assert(
    fc.property(fc.array(piece, { maxLength: 40, size: "max" }), (pieces) => {
      const text = pieces.join("");
      const translated = translate(text, tester("vcache", "vcache_builtwith"));
      expect(translated.split("\n").length).toBe(text.split("\n").length);
    }),
    { numRuns: 1000 },
  );
});

test("a keyword that the tester has is left, and a title falls back to vtest", () => {
  const text = 'varnishtest "vinyl"\nvcache v1\nvarnish v2\n';
  expect(translate(text, tester("vinyl", "vcache"))).toBe('vtest "vinyl"\nvcache v1\nvinyl v2\n');
  expect(translate(text, VARNISH)).toBe('varnishtest "vinyl"\nvarnish v1\nvarnish v2\n');
});

test("features of the build go to the command that knows them", () => {
  const newer = tester("vinyl", "vcache_builtwith");
  expect(translate("vcache_builtwith !asan\n", VARNISH)).toBe("feature !asan\n");
  expect(translate("feature !asan 64bit\n", newer)).toBe("vcache_builtwith !asan 64bit\n");
  expect(translate("feature cmd asan vtest_cmd varnish\n", newer)).toBe(
    "feature cmd asan vtest_cmd vinyl\n",
  );
  expect(translate('feature cmd "a b" \\\n 64bit\ndelay 1\n', newer)).toBe(
    "include /stored/1\n\ndelay 1\n",
  );
  expect(newer.stored).toEqual(['vcache_builtwith 64bit\nfeature cmd "a b"\n']);
});
