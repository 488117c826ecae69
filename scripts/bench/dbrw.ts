import { startVarnish } from "../../src/index.ts";
import { DatabaseServer } from "../databases.ts";
import { costInVarnish, inTurns, type Measure } from "./batches.ts";
import { seconds, time, type Benchmark } from "./measure.ts";
import { costInPgbench } from "./sql.ts";

const RULES = 1_000_000;
const HOT = 10_000;
const QUERY = "SELECT dest FROM redirects WHERE url = '$url'";
const FILL = `INSERT INTO redirects WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < ${RULES})
  SELECT '/old/' || i, '/new/' || i FROM n`;
const TABLE = "CREATE TABLE redirects (url TEXT PRIMARY KEY, dest TEXT)";

/** Every kind, the baseline too, draws its URL in the same way. A miss is a 503, which wrk reports. */
function vclWith(init: string, kinds: Record<string, [count: number, statement: string]>): string {
  const branches = Object.entries(kinds).map(
    ([kind, [count, statement]]) => `if (req.url == "/${kind}") {
      set req.url = "/old/" + std.integer(real = std.random(0, ${count}));
      ${statement}
    }`,
  );
  return `import dbrw; import sql; import std;
    sub vcl_init { ${init} }
    sub vcl_recv { ${branches.join(" else ")} if (req.http.to != "") { return (synth(301)); } return (synth(503)); }
    sub vcl_synth { set resp.http.Location = req.http.to; return (deliver); }`;
}

const FIXED: [number, string] = [RULES, 'set req.http.to = "/new/123456";'];

export const dbrw: Benchmark = async function* (folder) {
  await using server = await DatabaseServer.create("pgsql");
  const [file, remote] = [
    `database='${folder}/rules.db'`,
    `${server.params}; options='sslmode=disable'`,
  ];
  const lookup = (name: string): string => `set req.http.to = ${name}.rewrite("url=" + req.url);`;
  await using varnish = await startVarnish({
    params: { cc_command: "%D", thread_pool_min: 100, cli_timeout: 600 },
    vcl: vclWith(
      `sql.connect_init("sqlite", "${file}; query_timeout=60");
      sql.exec(0, "PRAGMA journal_mode=WAL"); sql.exec(0, "${TABLE} WITHOUT ROWID"); sql.exec(0, {"${FILL}"}); sql.disconnect(0);
      sql.connect_init("pgsql", "${remote}; query_timeout=60");
      sql.exec(0, "${TABLE}"); sql.exec(0, {"${FILL}"}); sql.exec(0, "VACUUM ANALYZE redirects");
      new cached = dbrw.rules("sqlite", "${file}; cache_ttl=1h", "${QUERY}");
      new sqlite = dbrw.rules("sqlite", "${file}", "${QUERY}");
      new pgsql = dbrw.rules("pgsql", "${remote}", "${QUERY}");`,
      {
        fixed: FIXED,
        cached: [HOT, lookup("cached")],
        sqlite: [RULES, lookup("sqlite")],
        pgsql: [RULES, lookup("pgsql")],
      },
    ),
  });
  const cost = (kind: string): Measure => costInVarnish(varnish, `/${kind}`);
  const fixed = cost("fixed");
  yield {
    name: "a cached redirect, times a hard-coded one",
    most: 1 / 0.9,
    ...(await inTurns(cost("cached"), fixed)),
  };
  yield { name: "uncached on SQLite, times the same", ...(await inTurns(cost("sqlite"), fixed)) };
  const script = `\\set id random(0, ${RULES})\nSELECT dest FROM redirects WHERE url = '/old/' || :id;\n`;
  const pgbench = costInPgbench(server, folder, script);
  yield {
    name: "uncached on PostgreSQL, times the same plus pgbench's query",
    ...(await inTurns(cost("pgsql"), async () => (await fixed()) + (await pgbench()))),
  };

  for (const count of [100, 1000, 10_000]) {
    const rules = Array.from(
      { length: count },
      (_, i) => `if (req.url == "/old/${i}") { set req.http.to = "/new/${i}"; }`,
    );
    const load = await seconds(() =>
      varnish.use(vclWith("", { fixed: FIXED, chain: [count, rules.join(" else ")] })),
    );
    const chain = await inTurns(cost("chain"), fixed);
    yield {
      name: `a chain of ${count} ifs, times a hard-coded redirect`,
      ...chain,
      detail: `${chain.detail}; it loads in ${time(load)}`,
    };
  }
};
