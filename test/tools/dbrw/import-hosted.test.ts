/** The files of hosting services and of WordPress. */
import { getTransformedRoutes } from "@vercel/routing-utils";
import fc from "fast-check";
import redirector from "netlify-redirector";
import { expect, test } from "vitest";
import { imported } from "./support.ts";

const PATHS = "/ /a /a/ /A /ab /a/b /a/b/ /a/b/c /b/x%2By /b/c/ /c /c/d.html".split(" ");
const rules = (sources, line) =>
  fc.array(
    fc.tuple(fc.constantFrom(...sources), fc.nat(9)).map(([source, n]) => line(source, n)),
    { minLength: 1, maxLength: 5 },
  );

test("_redirects answers as Netlify's matcher does", async () => {
  const sources =
    "/ /a /a/ /a/* /a* /:x /a/:x /:x/:y /:x/* /b/:x/ /c/d.html https://a.test/b/* https://b.test/a".split(
      " ",
    );
  const line = (source, n) => {
    const target = [`/z${n}`, ...(source.match(/:[xy]|\*/g) ?? [])]
      .join("/")
      .replace("*", ":splat");
    return [
      source,
      n === 0 ? "q=:v" : "",
      n === 0 ? `${target}/:v` : target,
      ["302!", "200", "410!", "307!"][n] ?? "",
    ].join(" ");
  };
  const property = fc.asyncProperty(rules(sources, line), async (lines) => {
    const matcher = await redirector.parsePlain(lines.join("\n"), {});
    const { ask } = await imported({ _redirects: lines.join("\n") }, { hosts: ["a.test"] });
    const urls = PATHS.flatMap((path) => [path, `${path}?r=2&q=1`]);
    const expected = urls.map((url) => {
      const [path, query = ""] = url.split("?");
      const request = {
        scheme: "https",
        host: "a.test",
        path,
        query,
        headers: {},
        cookieValues: {},
        getHeader: () => "",
        getCookie: () => "",
      };
      const { status = 200, to } = matcher.match(request) ?? {};
      // The matcher leaves it to its caller to pass the query string on.
      const passed = query && !to?.startsWith("/z0") ? `?${query}` : "";
      return status === 200 ? "" : status === 410 ? "410 -" : `${status} ${to}${passed}`;
    });
    expect(await ask(...urls)).toEqual(expected);
  });
  await fc.assert(property, { numRuns: 60 });
});

test("vercel.json answers as the routes of Vercel's library do", async () => {
  const sources = String.raw`/a /a/ /a/:x /a/:x* /:x(a|b)/c /b/:x+ /a/:x? /c/:x.html /a/(.*)`.split(
    " ",
  );
  const redirect = (source, n) => ({
    source,
    destination: `/z${n}${/:x[*+]?/.exec(source)?.[0].replace(/^/, "/") ?? ""}`,
    ...[{ permanent: false }, { statusCode: 301 }, { has: [{ type: "host", value: "b.test" }] }][n],
  });
  const property = fc.asyncProperty(
    rules(sources, redirect),
    fc.constantFrom(undefined, true, false),
    async (redirects, trailingSlash) => {
      const { ask } = await imported({
        "vercel.json": JSON.stringify({ redirects, trailingSlash }, null, 2),
      });
      const routes = getTransformedRoutes({ redirects, trailingSlash }).routes.filter(
        ({ has }) => !has,
      );
      const expected = PATHS.map((path) => {
        const route = routes.find(({ src }) => new RegExp(src).test(path));
        const location =
          route?.status && path.replace(new RegExp(route.src), route.headers.Location);
        return location && location !== path ? `${route.status} ${location}` : "";
      });
      expect(await ask(...PATHS)).toEqual(expected);
    },
  );
  await fc.assert(property, { numRuns: 60 });
});

const WORDPRESS = `source,target,regex,code,type,hits,title,status
"/a","/b",0,302,"url",3,"","active"
"/pricing","/black-friday",0,301,"url",9,"","disabled"
"/gone","",0,410,"error",0,"","active"
"/old/in","/unknown",0,301,"url",0,"","active"
"/part/(\\d+)","/p/$1",1,301,"url",2,"","active"
"^/pass","/x",1,200,"pass",2,"","active"`;
const entry = (url, more) => ({
  url,
  action_code: 301,
  action_type: "url",
  action_data: { url: "/b" },
  match_type: "url",
  group_id: 1,
  ...more,
});

test.each([
  [
    "_redirects",
    "/a /b 302 Country=de\n/a /c\n/d /e # note\n/* /404.html 404",
    {},
    { "/a": "", "/d/": "301 /e", "/x": "" },
    [1, 2, 4],
  ],
  [
    "_redirects",
    "/a /b\n/c/* /d/:splat 301",
    { format: "pages" },
    { "/a": "302 /b", "/a/": "", "/c": "", "/c/x": "301 /d/x" },
    [],
  ],
  [
    "_redirects",
    "http://o.test/* /:splat 301!\nhttps://o.test/* https://a.test/:splat 301!",
    {},
    { "o.test/x": "301 https://a.test/x" },
    [1],
  ],
  ["_redirects", "/ /de 302 Language=de\n/a /b", {}, { "/a": "301 /b" }, [1]],
  [
    "export.csv",
    "Hits; Code; Target; Source; Regex\n1;302;/b;/a;0",
    {},
    { "/a": "302 /b", "/a?x": "" },
    [],
  ],
  ["rules.txt", "# Ours\n/a/:b   /c/:b   302", {}, { "/a/x": "302 /c/x" }, []],
  [
    "netlify.toml",
    '[build]\npublish = "a"\n\n[[redirects]]\nfrom = "/a/*"\nto = "/b/:splat"\n\n[[redirects]]\nfrom = "/c"\nto = "/d"\nstatus = 200',
    {},
    { "/a/x": "301 /b/x", "/c": "" },
    [8],
  ],
  ["netlify.toml", '[[redirects]]\nfrom = "/a"\nto = "/b"\nto = ', {}, { "/a": "" }, [4]],
  [
    "vercel.json",
    '{ "redirects": [\n{ "source": "/a", "destination": "/b", "has": [{ "type": "cookie", "key": "c" }] },\n{ "source": "/:x", "destination": "/c" },\n{ "source": "/d/e", "destination": "/f" } ] }',
    {},
    { "/a": "", "/d/e?q": "308 /f?q" },
    [2, 3],
  ],
  [
    "export.csv",
    WORDPRESS,
    {},
    { "/a": "302 /b", "/a?s=x": "", "/pricing": "", "/gone": "410 -", "/old/in": "", "/pass": "" },
    [5, 6, 7],
  ],
  [
    "export.csv",
    WORDPRESS.replace(/.*unknown.*\n/, ""),
    {},
    { "/en/part/1/x?y": "301 /en/p/1/x?y" },
    [6],
  ],
  [
    "export.json",
    JSON.stringify({
      groups: [
        { id: 1, enabled: true },
        { id: 2, enabled: false },
      ],
      redirects: [
        entry("/a", {
          match_data: { source: { flag_case: true, flag_trailing: true, flag_query: "pass" } },
        }),
        entry("/c", { group_id: 2 }),
        entry("/d", { match_type: "login" }),
      ],
    }),
    {},
    { "/A/?x": "301 /b?x", "/c": "", "/d": "" },
    [1],
  ],
  [
    "list.csv",
    "a.test/blog/,https://a.test/news/,301,TRUE,FALSE,TRUE,TRUE\na.test/blog/x,https://b.test/,302\na.test/s,https://b.test/t,,,TRUE,TRUE,FALSE\nwww.a.test/w,https://b.test/",
    {},
    {
      "/blog/y?q": "301 https://a.test/news/y?q",
      "/blog/x?q": "302 https://b.test/",
      "www.a.test/s/x": "301 https://b.test/t",
      "/sx": "",
    },
    [3],
  ],
])("%s with %j", async (name, text, options, answers, lines) => {
  const { ask, skipped } = await imported({ [name]: text }, options);
  expect(await ask(...Object.keys(answers))).toEqual(Object.values(answers));
  expect(skipped.map(({ line }) => line)).toEqual(lines);
});

test("a rule that is not forced gives way to the site's files", async () => {
  const files = {
    _redirects: "/docs/* /manual/:splat\n/blog/* /news/:splat",
    "index.html": "",
    "docs/a.html": "",
  };
  const { ask, reports } = await imported(files);
  expect([await ask("/docs/a", "/blog/a"), reports]).toEqual([
    ["", "301 /news/a"],
    [expect.stringContaining("/docs/a.html")],
  ]);
});

test.each([
  ["firebase.json", '{ "hosting": { "redirects": [] } }', "Firebase"],
  ["default.vcl", 'if (req.url == "/a") { return (synth(301, "/b")); }', "is VCL"],
  ["rules", "vcl 4.1;\nsub vcl_recv { }", "is VCL"],
])("%s is named and refused", async (name, text, message) => {
  await expect(imported({ [name]: text })).rejects.toThrow(message);
});
