import { execFileSync } from "node:child_process";
import { startVarnish } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";

export async function showBinlog(folder: string): Promise<void> {
  await using varnish = await startVarnish({
    vcl: `
      import binlog;

      sub vcl_init {
        binlog.init("${folder}/requests", "Z8 Z64 S", "fields=method,url,status");
      }

      sub vcl_recv {
        return (synth(200));
      }

      sub vcl_synth {
        binlog.start();
        binlog.pack(req.method);
        binlog.pack(req.url);
        binlog.pack(resp.status);
        binlog.commit();
      }`,
  });
  for (const url of ["/", "/about", "/shop?q=hats"]) await varnish.fetch(url);
  console.log('\nbinlog: its requests, from binlogsel -F "1 minute ago"');
  const args = [
    packagePath("dist/tools/binlog/cli/binlogsel.js"),
    "-D",
    `${folder}/requests`,
    "-F",
    "1 minute ago",
  ];
  console.log(
    execFileSync(process.execPath, args, { encoding: "utf8" }).trimEnd().replace(/^/gm, "  "),
  );
}
