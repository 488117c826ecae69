import { once } from "node:events";
import { connect as dial, createServer } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { loadVmod, startVarnish } from "../../../src/index.ts";
import { connectSql, rowsOf, useDatabase } from "../../support/databases.ts";
import { startPgbouncer } from "../../support/pgbouncer.ts";

const range = (length) => Array.from({ length }, (_, index) => index);

describe("pgsql", () => {
  const database = useDatabase("pgsql");

  /** Runs `query` in each of the pooler's sessions: an open transaction keeps one busy. */
  async function inEachSession(pooler, query, count = 3) {
    if (count === 0) return [];
    using sql = await connectSql("pgsql", `${pooler.params}; prepare=0`);
    return await sql.task(async ({ call }) => {
      rowsOf(call, "BEGIN");
      const rows = [...rowsOf(call, query), ...(await inEachSession(pooler, query, count - 1))];
      rowsOf(call, "COMMIT");
      return rows;
    });
  }

  test("no name is given to two statements, by one connection or by two", async () => {
    const listing = "SELECT name, statement, parameter_types::oid[] FROM pg_prepared_statements";
    const seen = new Map();
    for (const side of ["a", "b"]) {
      using sql = await connectSql("pgsql", database.params);
      for (const size of range(130)) {
        for (const v of ["1", "1.5"]) sql.rows(`SELECT /*${side.repeat(size + 1)}*/ 1 + $v`, { v });
        for (const [name, ...statement] of sql.rows(listing)) {
          expect(seen.get(name) ?? statement).toEqual(statement);
          seen.set(name, statement);
        }
      }
    }
    expect(new Set([...seen.values()].map(String)).size).toBe(521);
  });

  test("a session that forgets its statements gets them again", async () => {
    using sql = await connectSql("pgsql", database.params);
    expect(sql.value("SELECT $v", { v: "a" })).toBe("a");
    sql.rows("DEALLOCATE ALL");
    expect(sql.value("SELECT $v", { v: "b" })).toBe("b");
    expect(sql.value("SELECT count(*) FROM pg_prepared_statements")).toBe("2");
  });

  test("behind PgBouncer, two caches read and delete just the rows that they name", async () => {
    await using pooler = await startPgbouncer(database.server);
    using direct = await connectSql("pgsql", database.params);
    direct.rows("CREATE TABLE items AS SELECT generate_series(0, 399) AS id");
    direct.rows("CREATE TABLE deleted (n SERIAL, id INTEGER)");
    const vcl = `import sql;
      sub vcl_init { sql.connect_init("pgsql", "${pooler.params}; pool=8; query_timeout=60; connect_timeout=60"); }
      sub vcl_recv {
        if (req.url == "/read") {
          sql.exec(0, "SELECT id FROM items WHERE id = $id", "id=" + req.http.id);
          return (synth(200, "read " + sql.result(0, 0, 0) + sql.error(0)));
        }
        if (req.url == "/move") {
          sql.exec(0, "BEGIN");
          sql.exec(0, "INSERT INTO deleted (id) VALUES ($id)", "id=" + req.http.id);
        }
        sql.exec(0, "DELETE FROM items WHERE id = $id", "id=" + req.http.id);
        set req.http.answer = "deleted " + sql.affected(0) + sql.error(0);
        if (req.url == "/move") { sql.exec(0, "COMMIT"); }
        return (synth(200, req.http.answer));
      }`;
    await using first = await startVarnish({ vcl });
    await using second = await startVarnish({ vcl });

    const urlOf = (id) => ["/read", "/delete", "/read", "/move", "/read"][id % 5];
    const answers = [];
    await Promise.all(
      range(16).map(async (client) => {
        for (let id = client; id < 400; id += 16) {
          const varnish = client % 2 ? first : second;
          answers[id] = (await varnish.fetch(urlOf(id), { headers: { id: `${id}` } })).statusText;
        }
      }),
    );
    const idsOf = (url) => range(400).filter((id) => urlOf(id) === url);
    const idsIn = (table) => direct.rows(`SELECT id FROM ${table} ORDER BY id`).map(Number);
    expect(idsIn("items")).toEqual(idsOf("/read"));
    expect(idsIn("deleted")).toEqual(idsOf("/move"));
    expect(answers).toEqual(
      range(400).map((id) => (urlOf(id) === "/read" ? `read ${id}` : "deleted 1")),
    );
    expect([first, second].map((varnish) => varnish.stats()["SQL.errors"])).toEqual([0, 0]);

    const leftBehind =
      "SELECT current_setting('statement_timeout'), count(*) FROM pg_prepared_statements";
    expect(await inEachSession(pooler, leftBehind)).toEqual(range(3).map(() => ["0", "0"]));
  });

  test("a pooler that shows the true process of a session is noticed later, with no error", async () => {
    await using pooler = await startPgbouncer(database.server, { server_round_robin: 0 });
    using other = await connectSql("pgsql", `${pooler.params}; prepare=0`);
    const pid = Number(other.value("SELECT pg_backend_pid()"));
    const proxy = createServer((client) => {
      const server = dial(pooler.port, "127.0.0.1").on("error", () => client.destroy());
      client.on("error", () => undefined).pipe(server);
      client.on("close", () => server.destroy());
      server.on("data", (bytes) => {
        const keyData = bytes.indexOf("K\0\0\0\x0c");
        if (keyData >= 0) bytes.writeInt32BE(pid, keyData + 5);
        client.write(bytes);
      });
    }).listen(0, "127.0.0.1");
    await once(proxy, "listening");
    onTestFinished(() => void proxy.close());

    const letters = ["a", "b", "c"];
    const ask = async (order) => {
      await using varnish = await startVarnish({
        vcl: `import sql;
          sub vcl_init { sql.connect_init("pgsql", "${database.server.login}; port=${proxy.address().port}"); }
          sub vcl_recv {
            ${order.map((letter) => `sql.exec(0, "SELECT '${letter}'"); set req.http.all = req.http.all + sql.result(0, 0, 0) + sql.error(0);`).join("\n")}
            return (synth(200, req.http.all));
          }`,
      });
      const answer = async () => (await varnish.fetch("/")).statusText;
      const before = await answer();
      // While the first session is busy, the statements go to one that has never seen them.
      return [
        before,
        await other.task(({ call }) => {
          rowsOf(call, "BEGIN");
          return answer();
        }),
      ];
    };
    expect(await ask(letters)).toEqual(["abc", "abc"]);
    expect(other.value("SELECT pg_backend_pid()")).toBe(String(pid));
    expect(await ask(letters.toReversed())).toEqual(["cba", "cba"]);
  });

  test.each(["transaction", "statement"])(
    "in %s mode, a fraction meets an integer, and dbrw finds no match for a word",
    async (mode) => {
      await using pooler = await startPgbouncer(database.server, { pool_mode: mode });
      const query = "SELECT '/' || min(id) FROM generate_series(1, 5) id WHERE id > $v";
      using dbrw = await loadVmod("dbrw", {
        init: ({ call }) => call.config("pgsql", pooler.params, query),
      });
      expect(["1.5", "word", "3"].map((v) => dbrw.call.rewrite(["v=", v]))).toEqual([
        "/2",
        "",
        "/4",
      ]);
      expect(dbrw.counters()).toMatchObject({ errors: 0, reconnects: 0 });
    },
  );
});
