import * as fs from "node:fs";
import { expect, test } from "vitest";
import { loadVmod, startVarnish } from "../../../src/index.ts";
import { scratch } from "../../support/project.ts";
import { build, CENSUS, otherProgram, sqlite3, withoutPrivileges } from "../../support/sqlite.ts";

const load = (params) =>
  loadVmod("dbrw", { init: ({ call }) => call.config("sqlite", params, CENSUS) });

test.each(["%s", "file:%s", "file:%s?mode=rwc", "file:%s?vfs=unix-none"])(
  "a missing file is not created for %s",
  async (spelling) => {
    const folder = scratch();
    const params = `database='${spelling.replace("%s", `${folder}/site.db`)}'`;
    await expect(load(`${params}; required=1`)).rejects.toThrow(
      /cannot open .*site.db.*No such file or directory; .* user \w+; correct the name/,
    );
    using dbrw = await load(params);
    expect(dbrw.call.rewrite("")).toBe("");
    expect(dbrw.counters().errors).toBe(1);
    expect(fs.readdirSync(folder)).toEqual([]);
    build(`${folder}/site.db`, "new");
    expect(dbrw.call.rewrite("")).toBe("new 2000");
  },
);

test("a file in WAL mode that is only read can be replaced by a rename", async () => {
  const folder = scratch();
  const [file, next] = ["old", "new"].map((name) =>
    build(`${folder}/${name}`, name, { mode: "wal" }),
  );
  for (const each of [file, next]) fs.chmodSync(each, 0o444);
  fs.chmodSync(folder, 0o777);
  using dbrw = await load(`database='${file}'`);
  const census = () => withoutPrivileges(() => dbrw.call.rewrite(""));
  expect(census()).toBe("old 2000");
  fs.renameSync(next, file);
  expect(census()).toBe("new 2000");
});

test("another program's log that varnishd may only read is known after a reload", async () => {
  const folder = scratch();
  const next = build(`${folder}/new.db`, "new");
  const file = build(`${folder}/site.db`, "old", { mode: "wal" });
  await otherProgram(file).run("DELETE FROM t WHERE id > 55");
  for (const name of fs.readdirSync(folder)) fs.chmodSync(`${folder}/${name}`, 0o444);
  fs.chmodSync(folder, 0o755);
  using before = await load(`database='${file}'`);
  using after = await load(`database='${file}'`);
  expect(withoutPrivileges(() => before.call.rewrite(""))).toBe("old 55");
  fs.renameSync(next, file);
  expect(withoutPrivileges(() => after.call.rewrite(""))).toBe("");
  expect(JSON.stringify(after.logs())).toContain("the old file's log would damage it");
});

test("sql's log is not applied to a new file by dbrw, a new VCL or a new varnishd", async () => {
  const folder = scratch();
  const next = build(`${folder}/new.db`, "new", { mode: "wal" });
  const file = build(`${folder}/site.db`, "old", { mode: "wal" });
  const bytes = fs.readFileSync(next);
  const vcl = `import sql; import dbrw;
    sub vcl_init { dbrw.config("sqlite", "database='${file}'", "${CENSUS}"); }
    sub vcl_recv {
      if (req.url == "/write") {
        return (synth(200, sql.query(sql.connect("sqlite", "database='${file}'"), "DELETE FROM t WHERE id > 55")));
      }
      return (synth(200, dbrw.rewrite("") + "/" + req.http.X-VMOD-DBRW-Error));
    }`;
  const get = async (varnish, url) => (await varnish.fetch(url)).statusText;

  await using first = await startVarnish({ vcl });
  expect(await get(first, "/write")).toBe("true");
  fs.renameSync(next, file);
  expect(await get(first, "/")).toBe("/1");
  await first.use(vcl);
  expect([await get(first, "/"), await get(first, "/write")]).toEqual(["/1", "false"]);
  await first.stop();

  await using second = await startVarnish({ vcl });
  expect(await get(second, "/")).toBe("/1");
  for (const suffix of ["-wal", "-shm"]) fs.rmSync(file + suffix);
  expect(await get(second, "/")).toBe("new 2000/");
  await second.stop();
  expect(fs.readFileSync(file).equals(bytes)).toBe(true);
  expect(sqlite3(file, "PRAGMA integrity_check")).toBe("ok");
});
