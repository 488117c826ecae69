import reference from "http_ece";
import { beforeAll, expect, test } from "vitest";
import { startVarnish } from "../../src/index.ts";
import { bytesOf, startBackend } from "../support/backend.ts";
import { recordsIn } from "../support/binlog.ts";
import { read, ROOT, run, scratch } from "../support/project.ts";

const TABLES = `CREATE TABLE moved AS SELECT '/old' url, '/new' dest;
  CREATE TABLE redirects AS SELECT 'example.test' host, '/old' url, '/new' dest;
  CREATE TABLE visits AS SELECT '/new' url, 0 n;`;
let backend;
beforeAll(async () => {
  backend = await startBackend((request, response) => response.end(request.url));
  return () => backend.stop();
});

/** All the VCL of a reference page as one, with its files in a scratch folder. */
async function serve(module) {
  const folder = scratch();
  await run(["sqlite3", `${folder}/site.db`, TABLES]);
  const blocks = read(ROOT, `docs/reference/vmod_${module}.md`).matchAll(/```vcl\n([^]*?)```/g);
  const subroutines = [...blocks].map(([, text]) =>
    /^sub /m.test(text) ? text : `sub ${/^new /.test(text) ? "vcl_init" : "vcl_recv"} { ${text} }`,
  );
  const vcl = subroutines
    .join("\n")
    .replace(/database=\/[\w/]+\/(\w+\.db)/g, `database='${folder}/$1'`)
    .replace("/var/log/varnish", folder);
  return { folder, varnish: await startVarnish({ vcl: backend.vcl + vcl }) };
}

const CHECKS = {
  async sql(response, folder) {
    expect(await response.text()).toBe("/new");
    expect((await run(["sqlite3", `${folder}/site.db`, "SELECT n FROM visits"])).all).toBe("1\n");
  },
  dbrw: ({ status, headers }) => expect([status, headers.get("Location")]).toEqual([301, "/new"]),
  async binlog(_, folder) {
    expect(await recordsIn(`${folder}/requests`)).toMatchObject([{ fields: [200, "/old", 0] }]);
  },
  async ece(response) {
    const key = Buffer.from("BO3ZVPxUlnLORbVGMpbT1Q==", "base64");
    expect(String(reference.decrypt(await bytesOf(response), { key }))).toBe("/old");
  },
};

test.each(Object.keys(CHECKS))("the VCL on the page of %s does what it shows", async (module) => {
  const { folder, varnish } = await serve(module);
  await using running = varnish;
  await CHECKS[module](await running.fetch("/old", { headers: { Host: "example.test" } }), folder);
});
