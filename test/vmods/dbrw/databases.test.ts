import { randomBytes } from "node:crypto";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { loadVmod, varnishtest } from "../../../src/index.ts";
import { connectSql, useDatabase } from "../../support/databases.ts";

const setting = (name) => process.env[`DBRW_TEST_${name}`];

/** The user's own server, if DBRW_TEST_DBTYPE names one. */
function ownDatabase() {
  const names = {
    server: "SERVER",
    database: "DATABASE",
    user: "USER",
    password: "PASS",
    debug: "DEBUG",
  };
  const items = Object.entries(names)
    .filter(([, name]) => setting(name))
    .map(([key, name]) => `${key}=${setting(name).replace(/[\s;'"\\}]/g, "\\$&")};`);
  return { params: items.join("") + (setting("PARAMS") ?? "") };
}

describe.each(setting("DBTYPE") ? [setting("DBTYPE")] : ["sqlite", "pgsql", "mysql"])(
  "%s",
  (type) => {
    const database = setting("DBTYPE") ? ownDatabase() : useDatabase(type);
    const [redirects, rewrite] = ["redirects", "rewrite"].map(
      (name) => `vmodkit_${name}_${randomBytes(6).toString("hex")}`,
    );
    let sql;

    beforeAll(async () => {
      sql = await connectSql(type, database.params);
      const columns = "host VARCHAR(99), url VARCHAR(99), dest VARCHAR(99)";
      sql.rows(`CREATE TABLE ${redirects} (${columns})`);
      sql.rows(
        `INSERT INTO ${redirects} VALUES ('a.test', '/old', '/new'), ('a.test', '/it''s;x', '/odd'), ('b.test', '/old/deep', '/b')`,
      );
      sql.rows(
        `CREATE TABLE ${rewrite} (${columns}, value VARCHAR(99), pattern VARCHAR(99), flags CHAR(30))`,
      );
      sql.rows(`INSERT INTO ${rewrite} VALUES
      ('a.test', '/shop/%', '/broken', '\\$url', '(', NULL),
      ('a.test', '/shop/%', '/store/$1#top', '\\$url', '^/shop/([a-z]+)$', 'NC, QSA, R=302'),
      ('a.test', '/exact', '/strict', NULL, NULL, NULL)`);
    });

    afterAll(() => {
      for (const table of [redirects, rewrite]) sql.rows(`DROP TABLE IF EXISTS ${table}`);
      sql.dispose();
    });

    const check = (query, cases) =>
      varnishtest({
        vcl: `
        sub vcl_init { dbrw.config("${type}", {"${database.params} "}, "${query}"); }
        sub vcl_recv {
          set req.http.Location = dbrw.rewrite("host=" + req.http.Host + ";" + "url=" + req.url);
          if (req.http.X-VMOD-DBRW-Error) { return (synth(500)); }
          if (req.http.Location != "") { return (synth(std.integer(req.http.X-VMOD-DBRW-Status, 301))); }
        }
        sub vcl_synth { set resp.http.Location = req.http.Location; }`,
        client: cases
          .map(
            ([host, url, status, location = "<undef>"]) => `
          txreq -url "${url}" -hdr "Host: ${host}" -hdr "X-VMOD-DBRW-Status: 418" -hdr "X-VMOD-DBRW-Error: 1"
          rxresp
          expect resp.status == ${status}
          expect resp.http.Location == "${location}"`,
          )
          .join("\n"),
      });

    test("a table of redirects", () =>
      check(`SELECT dest FROM ${redirects} WHERE host='$host' AND url='$url'`, [
        ["a.test", "/old", 301, "/new"],
        ["a.test", "/it's;x", 301, "/odd"],
        ["b.test", "/old", 200],
        ["b.test", "/old;host=a.test", 200],
        ["a.test", "/'OR''='", 200],
        ["a.test", "/old\\xff", 200],
      ]));

    test("a table of rules", () =>
      check(
        `SELECT dest,pattern,value,flags FROM ${rewrite} WHERE host='$host' and '$url' like url`,
        [
          ["a.test", "/shop/Hats?size=9", 302, "/store/Hats?size=9#top"],
          ["a.test", "/shop/1", 200],
          ["a.test", "/exact", 301, "/strict"],
          ["a.test", "/shop/\\xff", 200],
        ],
      ));

    test("the longest prefix can win, and a changed row applies at once", async () => {
      const query = `SELECT dest FROM ${redirects} WHERE url IN ($(urlprefixes $url)) ORDER BY length(url) DESC`;
      using dbrw = await loadVmod("dbrw", {
        init: ({ call }) => call.config(type, database.params, query),
      });
      const results = () =>
        ["/old/deep/er?a/b", "/old/deeper", "/older"].map((url) =>
          dbrw.call.rewrite(["url=", url]),
        );
      expect(results()).toEqual(["/b", "/new", ""]);
      sql.rows(`DELETE FROM ${redirects} WHERE dest = '/b'`);
      expect(results()).toEqual(["/new", "/new", ""]);
    });
  },
);
