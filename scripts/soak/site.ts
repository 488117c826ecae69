/** The VCL and the tables that the soak runs on. */
export const DATABASES = ["sqlite", "pgsql", "mysql"] as const;
export type DatabaseType = (typeof DATABASES)[number];
/** The connection parameters of each. */
export type Parameters = Record<DatabaseType, string>;

/** There are rules for /old/0 up to this, and as many counters. */
export const ROWS = 64;
/** What a transaction adds that is never committed. */
const ABANDONED = 1e9;

const RULES = "SELECT dest, pattern, value, flags FROM rules WHERE url IN ($(urlprefixes $url))";
const TABLE = "SELECT '', pattern, dest, 'regex,R=302' FROM rules";

function each(write: (type: DatabaseType, cd: number) => string): string {
  return DATABASES.map(write).join("\n");
}

export function tablesVcl(parameters: Parameters): string {
  const rows = (row: (n: number) => string): string =>
    Array.from({ length: ROWS }, (_, n) => `(${row(n)})`).join(", ");
  const statements = [
    "CREATE TABLE rules (url VARCHAR(64) PRIMARY KEY, dest TEXT, pattern TEXT, value TEXT, flags TEXT)",
    `INSERT INTO rules VALUES ${rows((n) => `'/old/${n}', '/new/${n}/\\$1', '^/old/${n}/(.*)', '\\$url', 'QSA,R=302'`)}`,
    "CREATE TABLE counters (id INTEGER PRIMARY KEY, n BIGINT)",
    `INSERT INTO counters VALUES ${rows((n) => `${n}, 0`)}`,
  ];
  const run = (cd: number, sql: string): string =>
    `if (!sql.query(${cd}, "${sql}")) { return (fail("no tables in ${DATABASES[cd] ?? ""}")); }`;
  return `import sql;
    sub vcl_init {
      ${each((type) => `if (sql.connect("${type}", "${parameters[type]}") < 0) {}`)}
      ${run(0, "PRAGMA journal_mode=WAL")}
      ${each((_, cd) => statements.map((sql) => run(cd, sql)).join("\n"))}
    }`;
}

function answerWith(rewrite: string): string {
  return `set req.http.to = ${rewrite};
    if (!req.http.X-VMOD-DBRW-Error) {
      return (synth(200, "to " + req.http.to + " " + req.http.X-VMOD-DBRW-Status));
    }`;
}

/** One database has the VCL's descriptor, and each request connects to the others. */
function databaseRequests(type: DatabaseType, params: string): string {
  const cd = type === "pgsql" ? 0 : 1;
  const add = (amount: number): string =>
    `sql.query(${cd}, "BEGIN") &&
     sql.query(${cd}, "UPDATE counters SET n = n + ${amount} WHERE id = $id", "id=" + req.http.row)`;
  return `if (req.http.database == "${type}") {
    if (${cd} > 0 && req.http.do != "rewrite" && sql.connect("${type}", "${params}") < 0) {
      return (synth(503));
    }
    if (req.http.do == "read" && sql.query(${cd},
        "SELECT dest, '$text' FROM rules WHERE url = '/old/$row'",
        "row=" + req.http.row + ";text=" + req.http.text)) {
      return (synth(200, sql.result(${cd}, 0, 0) + " " + sql.result(${cd}, 0, 1)));
    }
    if (req.http.do == "add" && ${add(1)} && sql.query(${cd}, "COMMIT")) { return (synth(200)); }
    if (req.http.do == "abandon" && ${add(ABANDONED)}) { return (synth(200)); }
    if (req.http.do == "total" && sql.query(${cd}, "SELECT sum(n) FROM counters")) {
      return (synth(200, sql.result(${cd}, 0, 0)));
    }
    if (req.http.do == "rewrite") { ${answerWith(`${type}.rewrite("url=" + req.url)`)} }
    return (synth(503));
  }`;
}

/** Each request commits exactly one record to each of two logs. */
export function siteVcl(parameters: Parameters, backendPort: number, logs: string): string {
  // A freeze outlasts query_timeout. But a login is CPU work, which takes seconds under a sanitizer
  // on busy cores, so the pool's own probe must have the time to finish one.
  const limits = "; pool=4; query_timeout=1; connect_timeout=20; timeout=2";
  const cache = "; cache_ttl=500ms; cache_size=1M";
  return `import binlog; import blob; import dbrw; import ece; import sql; import std;
    backend default { .host = "127.0.0.1"; .port = "${backendPort}"; }
    sub vcl_init {
      binlog.init("${logs}", "Z[12]", "size=256K; interval=60");
      new requests = binlog.access("${logs}", "size=256K; omit=client,host,referer,agent; sizes=url:24");
      sql.connect_init("pgsql", "${parameters.pgsql}${limits}");
      ${each((type) => `new ${type} = dbrw.rules("${type}", "${parameters[type]}${limits}${cache}", "${RULES}");`)}
      new moved = dbrw.table("pgsql", "${parameters.pgsql}; refresh=1; query_timeout=1; connect_timeout=20", "${TABLE}");
    }
    sub vcl_recv {
      binlog.start(); binlog.pack(req.url); binlog.commit();
      requests.record();
      if (std.random(0, 50) < 1) { std.rollback(req); }
      # Varnish 7.1 counts a request again after it has waited for a fetch.
      set req.hash_ignore_busy = true;
      if (req.http.do == "set-key") {
        ece.set_key(req.http.id, blob.decode(HEX, encoded = req.http.key));
        return (synth(200));
      }
      if (req.http.do == "delete-key") { ece.delete_key(req.http.id); return (synth(200)); }
      if (req.http.do == "flush") { dbrw.flush(); binlog.sync(); return (synth(200)); }
      if (req.http.do == "table") { ${answerWith("moved.rewrite()")} return (synth(503)); }
      ${each((type) => databaseRequests(type, parameters[type] + limits))}
    }
    sub vcl_backend_response {
      set beresp.filters = "ece_decrypt";
      set beresp.ttl = 1s;
      set beresp.grace = 0s;
    }
    sub vcl_deliver {
      set resp.http.X-ECE-Key-ID = "client";
      set resp.filters = "ece_encrypt";
    }
    sub vcl_synth { return (deliver); }`;
}
