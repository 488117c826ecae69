import { writeFileSync } from "node:fs";
import path from "node:path";
import { startVarnish } from "../../src/index.ts";
import { DatabaseServer, PASSWORD, serverProgram } from "../databases.ts";
import { costInVarnish, inTurns, type Measure } from "./batches.ts";
import { costOf, must, wrk, type Benchmark } from "./measure.ts";

const CLIENTS = 16;
const QUERIES = 1000;

/** The processor time that PostgreSQL's own client needs for one prepared statement. */
export function costInPgbench(server: DatabaseServer, folder: string, script: string): Measure {
  const file = path.join(folder, "pgbench.sql");
  writeFileSync(file, script);
  const target = `host=127.0.0.1 port=${server.port} user=app password=${PASSWORD} sslmode=disable`;
  const command = [serverProgram("pgbench"), "-n", "-Mprepared", `-c${CLIENTS}`, `-f${file}`];
  const cpuFor = async (queries: number): Promise<number> =>
    (await costOf([...command, `-t${queries}`, target])).cpu;
  // The second run measures the logins.
  return async () => ((await cpuFor(QUERIES + 1)) - (await cpuFor(1))) / (CLIENTS * QUERIES);
}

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
  const plain = costInVarnish(varnish, "/plain");
  const script = "\\set id random(0, 100000)\nSELECT v FROM t WHERE id = :id;\n";
  const pgbench = costInPgbench(server, folder, script);
  yield {
    name: "a request with a SELECT, times one without plus pgbench's query",
    ...(await inTurns(
      costInVarnish(varnish, "/query"),
      async () => (await plain()) + (await pgbench()),
    )),
  };

  // Each of the others asks 20 times a second. Without a pace, fast failures would take the processors.
  const pace = path.join(folder, "pace.lua");
  writeFileSync(pace, "function delay() return 50 end\n");
  // A stall uses no processor, so this measure takes the time on the clock.
  const timeOfHit = (signal: "SIGSTOP" | "SIGCONT") => async () => {
    server.signal(signal);
    const others = must(["wrk", "-t1", "-c64", "-d2s", "-s", pace, `${varnish.url}/query`]);
    return 1 / (await Promise.all([wrk(`${varnish.url}/hit`, 2), others]))[0].perSecond;
  };
  yield {
    name: "time for a hit while the database is frozen, times that while it is healthy",
    most: 1 / 0.9,
    ...(await inTurns(timeOfHit("SIGSTOP"), timeOfHit("SIGCONT"), 11)),
  };
};
