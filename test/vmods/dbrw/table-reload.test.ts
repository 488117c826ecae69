/** Loads of a VCL in varnishd while its database is locked or down. */
import * as fs from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { freePort } from "../../../scripts/databases.ts";
import { startVarnish } from "../../../src/index.ts";
import { startBackend } from "../../support/backend.ts";
import { connectSql, useDatabase } from "../../support/databases.ts";
import { scratch } from "../../support/project.ts";
import { loadTable } from "./table-support.ts";

const database = useDatabase("pgsql");
const SOON = { timeout: 60_000 };

test("a locked table costs no reload its cache, and the rows arrive in the background", async () => {
  using sql = await connectSql("pgsql", database.params, [
    "CREATE TABLE moved (source TEXT, target TEXT)",
    "INSERT INTO moved VALUES ('/a', '/1')",
  ]);
  // With a wait of 90 s for each call, the manager would give up after its cli_timeout of 60 s.
  const params = `${database.params}; query_timeout=90s; refresh=1h`;
  const vcl = (count, more = "") => `import dbrw; import sql;
    sub vcl_init {
      ${Array.from({ length: count }, (_, n) => `new t${n} = dbrw.table("pgsql", {"${params}"}, "SELECT * FROM moved /* ${n} */");`).join("\n")}
      ${more}
    }
    sub vcl_recv { return (synth(200, t0.rewrite() + " " + t${count - 1}.rewrite() + ".")); }`;
  await using varnish = await startVarnish({ vcl: vcl(35) });
  const answer = async () => (await varnish.fetch("/a")).statusText;

  // Another varnishd holds the lock, for as long as its request waits for the backend.
  let unlock;
  const backend = await startBackend((_, response) => (unlock = () => response.end()));
  onTestFinished(() => backend.stop());
  await using locker = await startVarnish({
    params: { first_byte_timeout: 300 },
    vcl: `import sql; ${backend.vcl}
      sub vcl_init { sql.connect_init("pgsql", {"${database.params}; query_timeout=60"}); }
      sub vcl_recv { sql.exec(0, "BEGIN"); sql.exec(0, "LOCK TABLE moved"); }
      sub vcl_deliver { sql.exec(0, "UPDATE moved SET target = '/2'"); sql.exec(0, "COMMIT"); }`,
  });
  const locked = locker.fetch("/");
  await expect.poll(() => unlock, SOON).toBeDefined();

  await varnish.use(vcl(35));
  expect(await answer()).toBe("/1 /1.");
  const more = `sql.connect_init("pgsql", {"${database.params}; query_timeout=90s"});
    sql.exec(0, "SELECT * FROM moved");`;
  await varnish.use(vcl(40, more));
  expect(await answer()).toBe("/1 .");
  unlock();
  await locked;
  await expect.poll(answer, SOON).toBe("/2 /2.");
  expect(sql.rows("SELECT target FROM moved")).toEqual([["/2"]]);
});

test("a server that is down lets the VCL load, unless it is required", async () => {
  const params = `server=127.0.0.1; port=${await freePort()}`;
  await expect(loadTable("pgsql", `${params}; required=1`)).rejects.toThrow("cannot connect");
  using table = await loadTable("pgsql", params);
  expect(table.task(() => table.made.is_loaded(), { subroutine: "recv" })).toBe(false);
});

test("many tables share a few threads", async () => {
  const names = Array.from({ length: 40 }, (_, n) => `t${n}`);
  const folder = scratch(Object.fromEntries(names.map((name) => [name, "/a,/b\n"])));
  const tables = names.map(
    (name) => `new ${name} = dbrw.table("csv", "file='${folder}/${name}'");`,
  );
  await using varnish = await startVarnish({
    vcl: `import dbrw; sub vcl_init { ${tables.join("\n")} }`,
  });
  const [, pid] = /Worker: +(\d+)/.exec(await varnish.cli("pid"));
  const timers = () =>
    fs
      .readdirSync(`/proc/${pid}/task`)
      .filter((id) => fs.readFileSync(`/proc/${pid}/task/${id}/comm`, "utf8") === "timer-dbrw\n");
  await expect.poll(() => timers().length, SOON).toBe(2);
  expect(varnish.stats()["DBRW.table_rows"]).toBe(40);
});
