/** Debian's nginx with njs, in one process. */
import { writeFileSync } from "node:fs";
import { freePort } from "../databases.ts";
import { startServer, type Server } from "./server.ts";

/** `server` and `http` are directives for those two blocks. */
export async function startNginx(folder: string, server: string, http = ""): Promise<Server> {
  const port = await freePort();
  writeFileSync(
    `${folder}/nginx.conf`,
    `load_module /usr/lib/nginx/modules/ngx_http_js_module.so;
    daemon off; master_process off; pid nginx.pid; error_log stderr; events {}
    http {
      access_log off; keepalive_requests 100000000; ${http}
      server { listen 127.0.0.1:${port}; ${server} }
    }`,
  );
  return startServer(["nginx", "-p", folder, "-e", "stderr", "-c", "nginx.conf"], port);
}
