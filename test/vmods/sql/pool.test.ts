import { readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { startVarnish } from "../../../src/index.ts";
import { connectSql, rowsOf, useDatabase } from "../../support/databases.ts";

const SOON = { timeout: 30_000 };

describe("pgsql", () => {
  const database = useDatabase("pgsql");
  const connect = (more) => connectSql("pgsql", `${database.params}; ${more}`);
  const sessions = async () =>
    Number(
      await database.server.admin("SELECT count(*) FROM pg_stat_activity WHERE usename = 'app'"),
    );
  const backendOf = (sql) => sql.value("SELECT pg_backend_pid()");

  test("20 reloads under load fail no request, and leave at most twice `pool` connections", async () => {
    // A pool of 4 for each VCL would pass this limit at the fifth reload.
    await database.server.admin("ALTER USER app CONNECTION LIMIT 16");
    const vclFor = (reload) => `import sql;
      sub vcl_init {
        sql.connect_init("pgsql", "${database.params}; pool=4; query_timeout=${60 + reload}; connect_timeout=60");
      }
      sub vcl_recv {
        if (sql.query(0, "SELECT pg_sleep(0.005)")) { return (synth(200, "${reload}")); }
        return (synth(503, sql.error(0)));
      }`;
    await using varnish = await startVarnish({ vcl: vclFor(0) });
    const answers = new Set();
    let isLoading = true;
    const clients = Array.from({ length: 8 }, async () => {
      while (isLoading) answers.add((await varnish.fetch("/")).statusText);
    });
    try {
      for (let reload = 1; reload <= 20; reload++) {
        await varnish.use(vclFor(reload));
        await expect.poll(() => answers.has(String(reload)), SOON).toBe(true);
      }
    } finally {
      isLoading = false;
      await Promise.all(clients);
      await database.server.admin("ALTER USER app CONNECTION LIMIT -1");
    }
    expect([...answers].filter((answer) => !/^\d+$/.test(answer))).toEqual([]);
    await expect.poll(sessions, SOON).toBeLessThanOrEqual(8);
  });

  test("a pool without connections keeps no thread, and works again", async () => {
    const threads = () => readdirSync("/proc/self/task").length;
    using sql = await connect("timeout=100ms");
    for (let round = 0; round < 2; round++) {
      backendOf(sql);
      const busy = sql.task(({ call }) => {
        rowsOf(call, "BEGIN");
        return threads();
      });
      await expect.poll(() => sql.counters().connections, SOON).toBe(0);
      await expect.poll(threads, SOON).toBeLessThan(busy);
    }
  });

  test("a busy connection is replaced at max_age, but not within a transaction", async () => {
    using sql = await connect("pool=1; max_age=200ms");
    using ageless = await connect("pool=3; max_age=0");
    const [first, kept] = [backendOf(sql), backendOf(ageless)];
    await expect.poll(() => backendOf(sql), { ...SOON, interval: 5 }).not.toBe(first);
    sql.task(({ call }) => {
      rowsOf(call, "BEGIN");
      const before = rowsOf(call, "SELECT pg_backend_pid(), pg_sleep(0.3)")[0][0];
      expect(rowsOf(call, "SELECT pg_backend_pid()")).toEqual([[before]]);
    });
    expect(backendOf(ageless)).toBe(kept);
    expect(sql.counters()).toMatchObject({ errors: 0, reconnects: 0 });
  });
});
