import { expect, test } from "vitest";
import { freePort } from "../../../scripts/databases.ts";
import { areSame } from "../../../src/tools/dbrw/compare/answers.ts";
import { runDbrw } from "../../support/dbrw-command.ts";
import { scratch, write } from "../../support/project.ts";
import { startNginx } from "./oracles.ts";

const SITE = `server { include listen.conf; server_name a.test;
  rewrite ^/old$ /new permanent;
  rewrite ^/blog/(\\d+)/(.*)$ https://b.test/$2 redirect;
  location = /gone { return 410; }
  location = /hidden { return 301 /found; }
}`;

test("compare lists each difference between nginx and a table, and only those", async () => {
  const folder = scratch({ "site.conf": SITE, "www/a": "" });
  await using server = await startNginx(folder, "include site.conf;");
  const compare = (...args) =>
    runDbrw(folder, "compare", "rows.csv", "--server", `http://127.0.0.1:${server.port}`, ...args);
  const { stdout: rows } = await runDbrw(folder, "import", "--host", "a.test", "site.conf");
  write(folder, { "rows.csv": rows });
  expect(await compare()).toMatchObject({
    status: 0,
    stdout: "",
    stderr: expect.stringMatching(/URLs: \d\d, differences: 0/),
  });

  write(folder, {
    "rows.csv": rows.replace("/new", "/newer").replace(/.*hidden.*\n/, ""),
    log: `\ufeff::1 - - [02/Jan/2027:08:00:00 +0000] "GET /hidden HTTP/1.1" 301 0 "-" "curl"\r
      ::1 - - [02/Jan/2027:08:00:00 +0000] "POST /hidden?post HTTP/1.1" 301 0\r\nhttps://a.test/hidden?é\r\nURLs\r\n`,
  });
  const { status, stdout, stderr } = await compare("--urls", "log", "--host", "a.test");
  expect([status, stderr]).toEqual([1, expect.stringContaining("1 lines have no URL")]);
  expect(stdout.trimEnd().split("\n")).toEqual([
    "http://a.test/old  server: 301 http://a.test/new  table: 301 /newer (line 2)",
    expect.stringContaining("http://a.test/old?any=query  "),
    "http://a.test/hidden  server: 301 http://a.test/found  table: no redirect",
    expect.stringContaining("http://a.test/hidden?%C3%A9  "),
  ]);
  expect(JSON.parse((await compare("--json")).stdout)).toMatchObject({
    ok: false,
    differences: [
      { url: "http://a.test/old", server: { status: 301 }, table: { target: "/newer", row: 2 } },
      {},
    ],
  });
});

test("a server that does not answer is an error, and not a list of differences", async () => {
  const address = `http://127.0.0.1:${await freePort()}`;
  const result = await runDbrw(scratch({ csv: "/a,/b" }), "compare", "csv", "--server", address);
  expect(result).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringContaining("does not answer"),
  });
});

test.each([
  ["https://a.test:8443/%62", "/b", true],
  ["http://a.test/a%2Bb", "/a+b", false],
  ["http://b.test/b", "/b", false],
  ["http://b.test/b", "https://b.test/b", false],
  ["http://a.test/b", "https://a.test/b", false],
  ["https://b.test/%c3%a9", "//b.test/%C3%A9", true],
])("the server's %s is the table's %s: %s", (theirs, ours, expected) => {
  expect(
    areSame("http://a.test/", { status: 301, target: theirs }, { status: 301, target: ours }),
  ).toBe(expected);
});
