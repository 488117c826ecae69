import { writeFileSync } from "node:fs";
import path from "node:path";
import { startVarnish } from "../../src/index.ts";
import { DatabaseServer, PASSWORD, serverProgram } from "../databases.ts";
import { medians, must, rates, wrk, type Benchmark } from "./measure.ts";

/** The rate of PostgreSQL's own client for one prepared statement, with as many connections. */
export async function pgbench(
  server: DatabaseServer,
  folder: string,
  script: string,
): Promise<number> {
  const file = path.join(folder, "pgbench.sql");
  writeFileSync(file, script);
  const flags = `-n -Mprepared -c16 -j1 -T3 -h127.0.0.1 -p${server.port} -Uapp`.split(" ");
  const env = { PGPASSWORD: PASSWORD, PGSSLMODE: "disable" };
  return Number(
    /tps = (\S+)/.exec(
      await must([serverProgram("pgbench"), ...flags, "-f", file, "app"], folder, env),
    )?.[1],
  );
}

/** The rate of two jobs that share the processors, if joining them cost nothing. */
export const limitOf = (a: number, b: number): number => 1 / (1 / a + 1 / b);

export const sql: Benchmark = async function* (folder) {
  await using server = await DatabaseServer.create("pgsql");
  await using varnish = await startVarnish({
    params: { cc_command: "%D", thread_pool_min: 100 },
    vcl: `import sql; import std;
      sub vcl_init {
        sql.connect_init("pgsql", "${server.params}; options='sslmode=disable'; query_timeout=1");
        sql.exec(0, "CREATE TABLE t AS SELECT id, md5(id::text) AS v FROM generate_series(0, 100000) id");
        sql.exec(0, "ALTER TABLE t ADD PRIMARY KEY (id)");
      }
      sub vcl_recv {
        if (req.url == "/hit") { return (hash); }
        set req.http.id = std.integer(real = std.random(0, 100000));
        if (req.url == "/plain") { return (synth(200, req.http.id)); }
        if (sql.query(0, "SELECT v FROM t WHERE id = $id", "id=" + req.http.id)) { return (synth(200, sql.result(0, 0, 0))); }
        return (synth(503));
      }
      sub vcl_synth { return (deliver); }
      sub vcl_backend_error { set beresp.status = 200; set beresp.ttl = 1h; return (deliver); }`,
  });
  const rate = (url: string) => async () => (await wrk(varnish.url + url, 3)).perSecond;
  const [ours, plain, own] = await medians(5, rate("/query"), rate("/plain"), () =>
    pgbench(server, folder, "\\set id random(0, 100000)\nSELECT v FROM t WHERE id = :id;\n"),
  );
  yield {
    name: "requests with one SELECT each, of the limit",
    ratio: ours / limitOf(plain, own),
    least: 0.85,
    detail: `${rates(ours, limitOf(plain, own))}, from Varnish's ${plain.toFixed(0)} and pgbench's ${own.toFixed(0)}`,
  };

  // Each of the others asks 20 times a second. Without a pace, fast failures would take the processors.
  const pace = path.join(folder, "pace.lua");
  writeFileSync(pace, "function delay() return 50 end\n");
  const hitsWhile = (signal: "SIGSTOP" | "SIGCONT") => async () => {
    server.signal(signal);
    const others = must(["wrk", "-t1", "-c64", "-d4s", "-s", pace, `${varnish.url}/query`]);
    return (await Promise.all([wrk(`${varnish.url}/hit`, 4), others]))[0].perSecond;
  };
  const [frozen, healthy] = await medians(5, hitsWhile("SIGSTOP"), hitsWhile("SIGCONT"));
  yield {
    name: "hits while the database is frozen, of those while it is healthy",
    ratio: frozen / healthy,
    least: 0.9,
    detail: rates(frozen, healthy),
  };
};
