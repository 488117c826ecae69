import { expect, test } from "vitest";
import { startVarnish, varnishtest } from "../../../src/index.ts";
import { scratch } from "../../support/project.ts";
import { expectCleanExhaustion } from "../../support/workspace.ts";

test("200 concurrent writers wait for each other, and each reads only its own rows", async () => {
  await using varnish = await startVarnish({
    vcl: `import sql;
      sub vcl_init {
        sql.connect_init("sqlite", "database='${scratch()}/test.db'; query_timeout=60");
        if (sql.query(0, "CREATE TABLE counter AS SELECT 0 AS n")) {}
      }
      sub vcl_recv {
        if (sql.query(0, "BEGIN") && sql.query(0, "SELECT n FROM counter") &&
            sql.query(0, "UPDATE counter SET n = $n + 1", "n=" + sql.result(0, 0, 0)) &&
            sql.query(0, "COMMIT") && sql.query(0, "SELECT '$url', n FROM counter", "url=" + req.url)) {
          return (synth(200, sql.result(0, 0, 0) + " " + sql.result(0, 0, 1)));
        }
      }`,
  });
  const urls = Array.from({ length: 200 }, (_, index) => `/${index}`);
  const answers = await Promise.all(urls.map(async (url) => (await varnish.fetch(url)).statusText));
  expect(answers.map((answer) => answer.split(" ")[0])).toEqual(urls);
  expect((await varnish.fetch("/last")).statusText).toBe("/last 201");
});

test("the workspace may run out in any function", () =>
  expectCleanExhaustion({
    prelude: 'import sql; sub vcl_init { sql.connect_init("sqlite", "database=:memory:"); }',
    conditions: [
      'sql.connect("sqlite", "database=:memory:") == 1',
      'sql.disconnect(0); sql.connect_init("sqlite", "database=:memory:"); sql.ntuples(0) == 0',
      'sql.query(0, "SELECT hex(zeroblob(20))") && sql.result(0, 0, 0) ~ "^0{40}$"',
      "sql.ntuples(0) == 0",
      "sql.nfields(0) == 0",
      "sql.affected(0) == 0",
    ],
  }));

test("a result can go to the backend", () =>
  varnishtest({
    vcl: `sub vcl_init { sql.connect_init("sqlite", "database=:memory:"); }
      sub vcl_backend_fetch {
        if (sql.query(0, "SELECT upper('$u')", "u=" + bereq.url)) { set bereq.url = sql.result(0, 0, 0); }
      }`,
    server: "rxreq\nexpect req.url == /LOUD\ntxresp",
    client: "txreq -url /loud\nrxresp\nexpect resp.status == 200",
  }));
