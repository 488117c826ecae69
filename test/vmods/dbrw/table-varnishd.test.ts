import * as fs from "node:fs";
import { expect, test } from "vitest";
import { startVarnish } from "../../../src/index.ts";
import { runDbrw } from "../../support/dbrw-command.ts";
import { read, ROOT, scratch } from "../../support/project.ts";
import { sqlite3 } from "../../support/sqlite.ts";
import { expectCleanExhaustion } from "../../support/workspace.ts";

const blockOfGuide = (language) =>
  new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(read(ROOT, "docs/redirects.md"))[1];

test("the commands of the guide print what it shows", async () => {
  const cwd = scratch({ "redirects.csv": blockOfGuide("csv") });
  for (const step of blockOfGuide("console").split("$ dbrw ").slice(1)) {
    const [command, ...lines] = step.split("\n");
    expect(await runDbrw(cwd, ...command.split(" "))).toMatchObject({
      status: 0,
      all: lines.join("\n"),
    });
  }
});

test("the VCL of the guide answers each request while the file changes and VCLs come and go", async () => {
  const file = `${scratch({ csv: blockOfGuide("csv") })}/csv`;
  const vcl = `${blockOfGuide("vcl").replace("/etc/varnish/redirects.csv", `'${file}'; refresh=50ms`)}
    sub vcl_backend_fetch { set bereq.url = "/about-us"; return (error(200, moved.rewrite())); }`;
  await using varnish = await startVarnish({ vcl });
  const ask = async (url) => {
    const response = await varnish.fetch(url);
    await response.arrayBuffer();
    return `${response.status} ${response.headers.get("Location") ?? response.statusText}`;
  };
  expect(await Promise.all(["/caf%c3%a9?a", "/summer-sale", "/other"].map(ask))).toEqual([
    "302 /coffee?a",
    "410 Gone",
    "200 /about",
  ]);

  const second = await varnish.use(vcl);
  expect(varnish.stats()["DBRW.table_loads"]).toBe(1);
  const [first] = JSON.parse(await varnish.cli("vcl.list -j")).slice(3);
  expect(first.name).not.toBe(second);
  await varnish.cli(`vcl.discard ${first.name}`);

  fs.writeFileSync(file, "/about-us,/team\n");
  const clients = Array.from({ length: 4 }, async () => {
    let answer;
    while ((answer = await ask("/about-us")) === "301 /about") continue;
    return answer;
  });
  expect(await Promise.all(clients)).toEqual(Array(4).fill("301 /team"));
  expect(varnish.stats()).toMatchObject({ "DBRW.errors": 0, "DBRW.table_errors": 0 });
});

test.each([
  ["the guide", () => blockOfGuide("vcl")],
  ["the manual", () => /```vcl\n([^]*?)```/.exec(read(ROOT, "docs/reference/vmod_dbrw.md"))[1]],
])("the VCL of %s redirects only what it should, and only where a row says", async (_, block) => {
  const folder = scratch({ csv: "/old,/new\n" });
  sqlite3(
    `${folder}/db`,
    "CREATE TABLE redirects AS SELECT 'a.test' host, '/old' url, '/new' dest",
  );
  const own = block()
    .replace("/etc/varnish/redirects.csv", `'${folder}/csv'`)
    .replace("/var/lib/varnish-data/site.db", `'${folder}/db'`);
  await using varnish = await startVarnish({
    vcl: `sub vcl_recv { if (req.url == "/own") { return (synth(302)); } }
      ${own} sub vcl_recv { return (synth(200)); }`,
  });
  const ask = async (url, method) => {
    const headers = {
      Host: "a.test",
      Location: "https://other.test/",
      "X-Moved": "https://other.test/",
    };
    const response = await varnish.fetch(url, { method, headers });
    return `${response.status} ${response.statusText} ${response.headers.get("Location")}`;
  };
  expect(
    await Promise.all([
      ask("/old?utm_source=x"),
      ask("/old", "OPTIONS"),
      ask("/old", "PURGE"),
      ask("/own"),
    ]),
  ).toEqual([
    "301 Moved Permanently /new?utm_source=x",
    "200 OK null",
    "200 OK null",
    "302 Found null",
  ]);
});

test("the workspace may run out in rewrite", () =>
  expectCleanExhaustion({
    prelude: `import dbrw;
      sub vcl_init { new r = dbrw.table("csv", "file='${scratch({ csv: "/0,/new" })}/csv'"); }`,
    conditions: ['r.rewrite() == "/new" && req.http.X-VMOD-DBRW-Status == "301"'],
    most: 160,
  }));
