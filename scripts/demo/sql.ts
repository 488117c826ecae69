import { startVarnish } from "../../src/index.ts";

export async function showSql(folder: string): Promise<void> {
  await using varnish = await startVarnish({
    vcl: `
      import sql;

      sub vcl_init {
        sql.connect_init("sqlite", "database='${folder}/visits.db'");
        if (!sql.query(0, "CREATE TABLE visits (url TEXT PRIMARY KEY, n INTEGER)")) {
          return (fail);
        }
      }

      sub vcl_recv {
        if (req.url == "/counts" &&
            sql.query(0, "SELECT group_concat(printf('%5d  %s', n, url), char(10)) FROM visits")) {
          return (synth(200));
        }
        if (sql.query(0, "BEGIN") &&
            sql.query(0, "UPDATE visits SET n = n + 1 WHERE url = '$url'", "url=" + req.url) &&
            (sql.affected(0) > 0 ||
             sql.query(0, "INSERT INTO visits VALUES ('$url', 1)", "url=" + req.url)) &&
            sql.query(0, "COMMIT")) {
          return (synth(204));
        }
        return (synth(503));
      }

      sub vcl_synth {
        set resp.body = sql.result(0, 0, 0);
        return (deliver);
      }`,
  });
  for (const url of ["/", "/about", "/", "/it's;odd", "/", "/about"]) {
    const { status } = await varnish.fetch(url);
    if (status !== 204) throw new Error(`${url} was not counted: status ${status}`);
  }
  console.log("sql: visits per URL, counted in SQLite");
  console.log(await (await varnish.fetch("/counts")).text());
}
