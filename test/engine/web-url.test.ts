import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { URL as ReferenceUrl } from "whatwg-url";
import { url as probeUrl } from "../fixtures/web/src/vmods/web/probes.ts";
import { webModule } from "../support/web-module.ts";

const { inModule, compare, agree } = webModule();

const one = (words) => fc.constantFrom(...words.split(" "));
const row = (...parts) => fc.tuple(...parts).map((texts) => texts.join(""));
const rarely = (usual, odd) => fc.oneof({ arbitrary: usual, weight: 4 }, odd);
const several = (unit) => fc.string({ unit, maxLength: 7 });

const usualUnit = fc.oneof(
  one("a b B / / . .. %2e %2E %2f %41 %C3%A9 %ff % & = + ; : @ ' \" < > ` { } [ ] ~ é 😀"),
  fc.constant(" "),
);
const anyUnit = fc.oneof(
  // whatwg-url, the oracle for these, damages a user name with this character.
  usualUnit.filter((unit) => unit !== "😀"),
  one("? # \\ ^ | \t \n \r \0 \x1f \x7f \udc80 \ufeff \u212a // C: C| 0 80"),
);
const usualHost = one("example.com WWW.Example.COM a a_b-c.d 127.0.0.1 [::1] bücher.de");
const anyHost = rarely(
  usualHost,
  fc.oneof(
    one("1.2.3 0x7f.1 010.0.0.1 256.1.1.1 1.2.3.4. 1.2.3.4.5 a.1 a.0x 1a a. .a a..b - xn--a"),
    one("XN--bcher-kva.de \u212a.de %41.de localhost [1:0::0:2] [::1 u@h u:p@h @h"),
    several(anyUnit),
  ),
);
const usualPort = one("  :80 :443 :8080 :0080 :0 :65535 :65536 :");
const usualUrl = row(
  one("http:// https:// HTTP://"),
  usualHost,
  usualPort,
  row(fc.constant("/"), several(usualUnit)),
  row(one(" ?"), several(usualUnit)),
  row(one(" #"), several(usualUnit)),
);
const anyUrl = row(
  rarely(fc.constant(""), anyUnit),
  rarely(one("http:// https://"), one("http: https:/ http:/// ws:// file:// a:// a: blob:http://")),
  anyHost,
  rarely(usualPort, one(":x :000080 :1:2")),
  rarely(fc.constant("/"), anyUnit),
  several(anyUnit),
  several(anyUnit),
);
const anyReference = fc.oneof(
  anyUrl,
  row(one("/ / // ? # http: file: "), several(anyUnit)),
  row(one("// /\\ ///"), anyHost, usualPort, several(anyUnit)),
);

const name = fc.oneof(one("a b é"), several(anyUnit));
const paramsCall = fc.oneof(
  fc.tuple(one("append set has delete"), name, name),
  fc.tuple(one("get getAll has delete"), name),
  fc.constant(["sort"]),
);
const anyChange = fc.oneof(
  fc.tuple(fc.constant("protocol"), one("http https: HTTPS ws file a http://b: : ")),
  fc.tuple(one("host hostname"), row(anyHost, usualPort)),
  fc.tuple(fc.constant("port"), one(" 80 443 8080 080 65536 1x x")),
  fc.tuple(one("pathname pathname hash username password"), several(anyUnit)),
  // whatwg-url keeps a tab in searchParams that it drops from the URL. Node does not.
  fc.tuple(fc.constant("search"), several(anyUnit.filter((unit) => !/[\t\n\r]/.test(unit)))),
  fc.tuple(fc.constant("href"), anyUrl),
  paramsCall,
);

describe("URL", () => {
  test("parses the usual URLs as Node does", async () => {
    await agree("url", usualUrl, fc.constant(null));
  });

  test("resolves paths as Node does", async () => {
    const path = row(one("/ /a/ a ?"), several(usualUnit));
    await agree("url", path, usualUrl);
  });

  // Node's releases differ in the corners of the standard. whatwg-url is its reference code.
  test("parses, resolves and changes any URL as the standard says", () => {
    const cases = fc.oneof(fc.tuple(anyUrl, fc.constant(null)), fc.tuple(anyReference, anyUrl));
    const property = fc.property(cases, fc.array(anyChange, { maxLength: 3 }), (given, changes) => {
      const value = probeUrl(...given, changes, ReferenceUrl);
      expect(inModule("url", ...given, changes)).toEqual({ value });
    });
    fc.assert(property, { numRuns: 1000 });
  });

  test.each([
    ["/\t/other.example/", "http://other.example/"],
    ["/\\other.example/", "http://other.example/"],
    ["/a/%2E%2e/b\\..\\c", "http://example.com/c"],
    ["//😀:é@host", "http://%F0%9F%98%80:%C3%A9@host/"],
    ["#top", "http://example.com/a?b#top"],
    ["", "http://example.com/a?b"],
  ])("resolves %j to %s", async (text, href) => {
    expect((await compare("url", text, "http://example.com/a?b#c"))[0].href).toBe(href);
  });

  test("refuses NUL in the host of any scheme", async () => {
    expect(await compare("url", "a://\0b", null)).toEqual([null, { thrown: "TypeError" }]);
  });

  test("says that a path needs a base, and keeps the URL out of the message", () => {
    expect(inModule("newUrl", "/a?token=1")).toEqual({
      thrown: "TypeError",
      why: 'Invalid URL: a path needs a base, as in new URL(path, "http://localhost")',
    });
    expect(inModule("newUrl", "/a", "example.com").why).toBe("Invalid base URL");
  });
});

describe("URLSearchParams", () => {
  test("reads, changes and writes a query as Node does", async () => {
    // Node damages text that has both a wrong escape and characters beyond ASCII.
    const query = fc.oneof(
      fc.string({ unit: one("a b ? & & = = + % %4 %41 %26 %2B %C3 %A9 %ff %EF%BB%BF %-1 %00") }),
      fc.string({ unit: one("a b ? & & = = + é 😀 \ud800 \t %41") }),
    );
    const init = fc.oneof(query, fc.array(fc.tuple(name, name)), fc.dictionary(one("a b é"), name));
    const calls = fc.array(paramsCall, { maxLength: 6 });
    await agree("searchParams", init, calls);
  });

  test("refuses an entry that is no pair", async () => {
    for (const init of [[["a"]], [["a", "b", "c"]], ["ab"]]) {
      expect(await compare("searchParams", init, [])).toBe("TypeError");
    }
  });

  test("a loop sees its own changes", async () => {
    expect(await compare("deleteWhileLooping", "a=1&b=2&c=3")).toBe("b=2");
  });
});
