import { startVarnish } from "../../src/index.ts";

export async function showDbrw(folder: string): Promise<void> {
  const database = `database='${folder}/rules.db'`;
  await using varnish = await startVarnish({
    vcl: `
      import dbrw;
      import sql;
      import std;

      sub vcl_init {
        sql.connect_init("sqlite", "${database}");
        sql.exec(0, "CREATE TABLE rules (url, dest, pattern, value, flags)");
        sql.exec(0, "INSERT INTO rules VALUES ('/old', '/new/$1', '^/old/(.*)', '\\$url', 'QSA,R=301')");
        dbrw.config("sqlite", "${database}",
          "SELECT dest, pattern, value, flags FROM rules WHERE url IN ($(urlprefixes $url))");
      }

      sub vcl_recv {
        set req.http.Location = dbrw.rewrite("url=" + req.url);
        return (synth(std.integer(req.http.X-VMOD-DBRW-Status, 404)));
      }

      sub vcl_synth {
        set resp.http.Location = req.http.Location;
      }`,
  });
  const url = "/old/shoes?size=9";
  const { status, headers } = await varnish.fetch(url);
  if (status !== 301) throw new Error(`${url} was not redirected: status ${status}`);
  console.log("\ndbrw: a redirect from a table of rules");
  console.log(`  ${url} -> ${status} ${headers.get("Location") ?? ""}`);
}
