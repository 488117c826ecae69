/** nginx with Debian's njs, running the same JavaScript as a module. */
import { readFileSync, writeFileSync } from "node:fs";
import { transform } from "esbuild";
import { startNginx } from "./nginx.ts";
import type { Server } from "./server.ts";

/** njs has only the default export. */
async function writeScript(file: string, source: string, exports: string): Promise<void> {
  const { code } = await transform(readFileSync(source, "utf8"), { loader: "ts" });
  writeFileSync(file, `${code.replace(/^export /gm, "")}export default { ${exports} };`);
}

/** A URL under /clean gets the result of the body's `clean` in a header, and any other the URL. */
export async function startNjs(folder: string, body: string): Promise<Server> {
  const run = "run: function (r) { return clean(r, r.variables.request_uri); }";
  await writeScript(`${folder}/clean.js`, body, run);
  return startNginx(
    folder,
    `location /clean { add_header Cleaned $cleaned; return 200; }
    location / { add_header Cleaned $request_uri; return 200; }`,
    `js_import ${folder}/clean.js; js_set $cleaned clean.run;`,
  );
}

/** /NAME gives the file `page` after the function of that name in `source`, and /plain as it is. */
export async function startNjsFilters(
  folder: string,
  source: string,
  names: string[],
): Promise<Server> {
  const filters = names.map(
    (name) => `${name}: function (r, data, flags) {
      globalThis.whole = (globalThis.whole || "") + data;
      if (flags.last) r.sendBuffer(${name}(globalThis.whole), flags);
    }`,
  );
  const unsized = 'unsized: function (r) { delete r.headersOut["Content-Length"]; }';
  await writeScript(`${folder}/filters.js`, source, [...filters, unsized].join(", "));
  const locations = names.map(
    (name) => `location /${name} {
      alias ${folder}/page; js_header_filter filters.unsized; js_body_filter filters.${name};
    }`,
  );
  return startNginx(
    folder,
    `${locations.join("\n")} location /plain { alias ${folder}/page; } location / { return 200; }`,
    `js_import ${folder}/filters.js; output_buffers 1 128k;`,
  );
}
