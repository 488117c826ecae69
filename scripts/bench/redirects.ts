/** How the dbrw command and a table's lookup grow. */
import { writeFileSync } from "node:fs";
import { startVarnish } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";
import { run } from "../../src/system/programs.ts";
import { against, medians, seconds, type Benchmark, type Ratio } from "./measure.ts";

const DBRW = [process.execPath, packagePath("dist/tools/dbrw/cli/dbrw.js")];

const lines = (count: number, line: (n: number) => string): string =>
  Array.from({ length: count }, (_, n) => `${line(n)}\n`).join("");

const GROWTHS = [
  {
    name: "import of 20,000 exceptions, times 2,000",
    args: ["import", "--format", "apache"],
    count: 20_000,
    text: (count: number) =>
      lines(count, (n) => `RewriteRule ^/s${n}/keep$ - [L]`) +
      lines(count, (n) => `RewriteRule ^/s${n}/(.*) /t/$1 [R,L]`),
  },
  {
    name: "import of 8,000 virtual hosts, times 800",
    args: ["import", "--format", "apache"],
    count: 8000,
    text: (count: number) =>
      lines(
        count,
        (n) =>
          `<VirtualHost *:80>\nServerName h${n}.test\nRewriteEngine On\nRewriteRule ^/a/keep - [L]\nRewriteRule ^/a/(.*) /b/$1 [R,L]\n</VirtualHost>`,
      ),
  },
  {
    name: "check of 3,000 patterns without fixed text, times 300",
    args: ["check"],
    count: 3000,
    text: (count: number) =>
      `source;target;flags\n${lines(count, (n) => `^/[a-z]{${1 + (n % 60)}}\\d{${1 + Math.floor(n / 60)}}$;/new-${n};regex`)}`,
  },
];

async function longUrl(folder: string): Promise<Ratio> {
  writeFileSync(
    `${folder}/patterns.csv`,
    `source,target,flags\n${lines(100_000, (n) => `^/section${n}/(.*),/new/$1,regex`)}`,
  );
  await using varnish = await startVarnish({
    params: { http_req_size: "64k", http_req_hdr_len: "64k", workspace_client: "256k" },
    vcl: `import dbrw;
      sub vcl_init { new r = dbrw.table("csv", "file='${folder}/patterns.csv'"); }
      sub vcl_recv { set req.http.to = r.rewrite(); return (synth(200, req.http.X-VMOD-DBRW-Error)); }`,
  });
  const url = `/x${lines(2400, (n) => `/section${n * 41}`).replaceAll("\n", "")}`.slice(0, 30_000);
  const ask = async (): Promise<void> => {
    const { statusText } = await varnish.fetch(url);
    if (statusText !== "OK") throw new Error("the lookup has failed");
  };
  const [time] = await medians(9, () => seconds(ask));
  return {
    name: "a URL of 30 KB against 100,000 patterns, as a share of 20 ms",
    ratio: time / 0.02,
    most: 1,
    detail: against(time, 0.02),
  };
}

export const redirects: Benchmark = async function* (folder) {
  for (const { name, args, count, text } of GROWTHS) {
    const timeFor = (size: number): (() => Promise<number>) => {
      const file = `${folder}/rules-${size}`;
      writeFileSync(file, text(size));
      return () =>
        seconds(async () => {
          const { ok, output } = await run([...DBRW, ...args, file]);
          if (!ok) throw new Error(output.slice(-500));
        });
    };
    const [large, small] = await medians(3, timeFor(count), timeFor(count / 10));
    yield { name, ratio: large / small, most: 12, detail: against(large, small) };
  }
  yield await longUrl(folder);
};
