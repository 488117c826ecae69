/** The VCL of the modules' reference pages, with what it needs to run and what it must do. */
import reference from "http_ece";
import { expect } from "vitest";
import { bytesOf, startBackend } from "./backend.ts";
import { recordsIn } from "./binlog.ts";
import { read, ROOT, run } from "./project.ts";

const TABLES = `CREATE TABLE moved AS SELECT '/old' url, '/new' dest;
  CREATE TABLE redirects AS SELECT 'example.test' host, '/old' url, '/new' dest;`;
const ORIGIN_KEY = Buffer.from("yqdlZ+tYemfogSmv7Ws5PQ==", "base64");
const ALICE_KEY = Buffer.from("BO3ZVPxUlnLORbVGMpbT1Q==", "base64");

export const sealAsOrigin = (plain) =>
  reference.encrypt(Buffer.from(plain), { key: ORIGIN_KEY, keyid: "origin" });
export const openAsAlice = (body) => reference.decrypt(body, { key: ALICE_KEY });

export function vclBlocksOf(module) {
  const blocks = read(ROOT, `docs/reference/vmod_${module}.md`).matchAll(/```vcl\n([^]*?)```/g);
  return [...blocks].map(([, text]) => text);
}

/** The first VCL of a page, with its files in `folder` and a backend that echoes the URL. */
export async function setUpPage(module, folder) {
  await run(["sqlite3", `${folder}/site.db`, TABLES]);
  const backend = await startBackend(({ url }, response) => {
    if (module !== "ece") return response.end(url);
    response.writeHead(200, { "Content-Encoding": "aes128gcm" }).end(sealAsOrigin(url));
  });
  const vcl = vclBlocksOf(module)[0]
    .replace(/database=\/[\w/-]+\/(\w+\.db)/g, `database='${folder}/$1'`)
    .replace(/\/var\/log\/varnish(-data)?/, folder);
  return { vcl: backend.vcl + vcl, [Symbol.dispose]: backend.stop };
}

const CHECKS = {
  async sql(response) {
    expect(await response.text()).toBe("/new");
  },
  dbrw: ({ status, headers }) => expect([status, headers.get("Location")]).toEqual([301, "/new"]),
  async binlog(_, folder) {
    await expect
      .poll(() => recordsIn(`${folder}/requests`), { timeout: 60_000 })
      .toMatchObject([{ fields: expect.arrayContaining(["/old", 200, "miss"]) }]);
  },
  async ece(response) {
    expect(String(openAsAlice(await bytesOf(response)))).toBe("/old");
  },
};

export const MODULES = Object.keys(CHECKS);

/** Sends one request to a varnishd that runs the page's VCL. */
export async function expectPageToWork(module, folder, fetch) {
  await CHECKS[module](await fetch("/old", { headers: { Host: "example.test" } }), folder);
}
