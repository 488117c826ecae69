/** nginx with Debian's njs, running the same JavaScript as a module. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { transform } from "esbuild";
import { freePort } from "../databases.ts";
import { eventually } from "../soak/verdicts.ts";

export interface Nginx extends AsyncDisposable {
  url: string;
  pid: number;
}

/** A URL under /clean gets the result of the body's `clean` in a header, and any other the URL. */
export async function startNjs(folder: string, body: string): Promise<Nginx> {
  const { code } = await transform(readFileSync(body, "utf8"), { loader: "ts" });
  // njs has only the default export.
  const entry =
    "export default { run: function (r) { return clean(r, r.variables.request_uri); } };";
  writeFileSync(`${folder}/clean.js`, code.replace(/^export /gm, "") + entry);
  const port = await freePort();
  writeFileSync(
    `${folder}/nginx.conf`,
    `load_module /usr/lib/nginx/modules/ngx_http_js_module.so;
    daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
    http {
      access_log off; keepalive_requests 100000000;
      js_import ${folder}/clean.js; js_set $cleaned clean.run;
      server {
        listen 127.0.0.1:${port};
        location /clean { add_header Cleaned $cleaned; return 200; }
        location / { add_header Cleaned $request_uri; return 200; }
      }
    }`,
  );
  const child = spawn("nginx", ["-p", folder, "-e", "stderr", "-c", "nginx.conf"], {
    stdio: "inherit",
    env: { PATH: `${process.env.PATH ?? ""}:/usr/sbin` },
  });
  const ended = once(child, "close");
  const url = `http://127.0.0.1:${port}`;
  await eventually(() => child.exitCode !== null || fetch(url).then(Boolean, () => false));
  if (child.pid === undefined || child.exitCode !== null) throw new Error("nginx did not start");
  return {
    url,
    pid: child.pid,
    async [Symbol.asyncDispose]() {
      child.kill();
      await ended;
    },
  };
}
