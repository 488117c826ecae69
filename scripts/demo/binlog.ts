import { execFileSync } from "node:child_process";
import { startVarnish } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";

export async function showBinlog(folder: string): Promise<void> {
  await using varnish = await startVarnish({
    vcl: `
      import binlog;

      sub vcl_init {
        new requests = binlog.access("${folder}/requests", "omit=referer,agent");
      }

      sub vcl_recv {
        requests.record();
        return (synth(200));
      }`,
  });
  for (const url of ["/", "/about", "/shop?q=hats"]) await varnish.fetch(url);
  // The last record is written after its response has left.
  await varnish.stop();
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
