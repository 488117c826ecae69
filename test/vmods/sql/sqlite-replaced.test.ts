import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { startVarnish } from "../../../src/index.ts";
import { connectSql, rowsOf } from "../../support/databases.ts";
import { scratch } from "../../support/project.ts";
import { build, CENSUS, otherProgram, sqlite3 } from "../../support/sqlite.ts";

const SOON = { timeout: 30_000 };
const WRITE = "UPDATE t SET label = 'OLD' WHERE id % 40 = 0";
const DAMAGE = /was replaced, and the old file's log would damage it; remove .*site.db-wal and/;

const open = (database, more = "") => connectSql("sqlite", `database='${database}'; ${more}`);

/** The new file is the older one, as a restored backup is. */
function site({ oldMode = "delete", newMode = oldMode, first = "" } = {}) {
  const folder = scratch();
  const shell = (script) => execFileSync("sh", ["-ec", script], { cwd: folder, encoding: "utf8" });
  shell("mkdir live next");
  build(`${folder}/next/site.db`, "new", { mode: newMode, first });
  const file = build(`${folder}/live/site.db`, "old", { mode: oldMode });
  // Another process reads the file, since closing it here would drop the module's locks.
  const digest = (name) => shell(`sha256sum < ${name}/site.db`);
  const fresh = digest("next");
  return {
    folder,
    file,
    shell,
    rename: () => shell("mv next/site.db live/site.db"),
    expectUntouched() {
      expect(digest("live")).toBe(fresh);
      expect(sqlite3(file, `PRAGMA integrity_check; ${CENSUS}`)).toBe("ok\nnew 2000");
    },
  };
}

const LINKED_FILE = "mv live/site.db first.db; ln -s ../first.db live/site.db";
const LINKED_FOLDER = "mv live first; ln -s first live";

/** After these the new file has logs of another name, or none. Each is [name, set-up, deploy]. */
const SWAPS = [
  ["a swapped link to the file", LINKED_FILE, "ln -sfn ../next/site.db live/site.db"],
  ["a swapped link to the folder", LINKED_FOLDER, "ln -sfn next live"],
  ["a rename over a link", LINKED_FILE, "mv next/site.db live/site.db"],
  ["a link in the file's place", "", "ln -sf ../next/site.db live/site.db"],
  ["a renamed folder", "", "mv live first; mv next live"],
  ["removal with the logs, and a copy", "", "rm live/*; cp next/site.db live"],
];
const IN_PLACE = [
  ["a rename", "", "mv next/site.db live"],
  ["a copy", "", "cp next/site.db live"],
  ["a copy that keeps size and times", "touch -r live/site.db next/site.db", "cp -p next/* live"],
  ["a copy through a link", LINKED_FILE, "cp next/site.db live/site.db"],
];
const SPELLINGS = [
  ["a name", (file) => file],
  ["a URI", (file) => `file://${encodeURI(file)}?cache=shared&vfs=unix`],
];

describe.each(SPELLINGS)("given as %s", (_, spell) => {
  const cases = [
    ...[...IN_PLACE, ...SWAPS].map((way) => ["delete", ...way]),
    ...SWAPS.map((way) => ["wal", ...way]),
  ];
  test.each(cases)("in %s mode, %s gives the new rows", async (oldMode, _, setUp, deploy) => {
    const { file, shell, expectUntouched } = site({ oldMode });
    shell(setUp);
    using one = await open(spell(file));
    using other = await open(spell(file));
    if (oldMode === "wal") one.rows(WRITE);
    for (const sql of [one, other]) expect(sql.value(CENSUS)).toMatch(/^old.* 2000$/);
    shell(deploy);
    for (const sql of [one, other]) expect(sql.value(CENSUS)).toBe("new 2000");
    one.dispose();
    other.dispose();
    expectUntouched();
  });

  test.each(["wal", "delete"])(
    "a file in %s mode is refused while the old file's log is there, also after a reload",
    async (newMode) => {
      const { file, shell, rename, expectUntouched } = site({ oldMode: "wal", newMode });
      using sql = await open(spell(file));
      sql.rows(WRITE);
      rename();
      await expect(open(spell(file))).rejects.toThrow(DAMAGE);
      expect(() => sql.rows(CENSUS)).toThrow(DAMAGE);
      await expect(open(spell(file))).rejects.toThrow(DAMAGE);
      shell("rm live/site.db-wal live/site.db-shm");
      expect(sql.value(CENSUS)).toBe("new 2000");
      sql.dispose();
      expectUntouched();
    },
  );
});

describe("a copy over the file", () => {
  test.each([
    ["page size", "PRAGMA page_size = 1024"],
    ["text encoding", "PRAGMA encoding = 'UTF-16'"],
  ])("may have another %s", async (_, first) => {
    const { file, shell } = site({ first });
    using sql = await open(file);
    expect(sql.value(CENSUS)).toBe("old 2000");
    shell("cp next/site.db live");
    expect(sql.value(CENSUS)).toBe("new 2000");
  });

  test("may have its tables in other places, with the same schema version", async () => {
    const folder = scratch();
    const table = (name) => `CREATE TABLE ${name} AS SELECT '${name}';`;
    sqlite3(`${folder}/site.db`, table("a") + table("b"));
    sqlite3(`${folder}/new.db`, table("b") + table("a"));
    using sql = await open(`${folder}/site.db`);
    expect(sql.value("SELECT * FROM a")).toBe("a");
    fs.copyFileSync(`${folder}/new.db`, `${folder}/site.db`);
    expect(sql.value("SELECT * FROM a")).toBe("a");
  });

  test("is not mixed with old pages by the next write", async () => {
    const { file, shell } = site();
    using sql = await open(file);
    expect(sql.value(CENSUS)).toBe("old 2000");
    shell("cp next/site.db live");
    sql.rows("DELETE FROM t WHERE id % 2");
    expect(sqlite3(file, `PRAGMA integrity_check; ${CENSUS}`)).toBe("ok\nnew 1000");
  });

  test("is seen with immutable=1", async () => {
    const { file, shell } = site({ first: "CREATE TABLE more AS SELECT zeroblob(99999)" });
    using sql = await open(`file:${file}?immutable=1`);
    expect(sql.value(CENSUS)).toBe("old 2000");
    shell("cp next/site.db live");
    expect(sql.value(CENSUS)).toBe("new 2000");
  });
});

describe("during a transaction", () => {
  // A cache this small has SQLite write pages, and so complete its journal, before the commit.
  const SPILL = ["PRAGMA cache_size = 1", "BEGIN", "UPDATE t SET label = 'OLD'"];

  test.each(["COMMIT", "ROLLBACK"])("a rename is safe up to the %s", async (end) => {
    const { file, rename } = site();
    using old = await open(file);
    using fresh = await open(file);
    old.task(({ call: onOld }) => {
      for (const query of SPILL) rowsOf(onOld, query);
      rename();
      expect(fresh.value(CENSUS)).toBe("new 2000");
      fresh.task(({ call: onNew }) => {
        for (const query of SPILL) rowsOf(onNew, query);
        rowsOf(onOld, end);
        expect(fs.existsSync(`${file}-journal`)).toBe(true);
      });
    });
    expect(sqlite3(file, `PRAGMA integrity_check; ${CENSUS}`)).toBe("ok\nnew 2000");
  });

  test("the journal of another program is not applied to the new file", async () => {
    const { folder, file, rename, expectUntouched } = site();
    using sql = await open(file);
    await otherProgram(file).run(SPILL.join(";"));
    // File times are coarse, and only they tell whose journal this is.
    const now = () => {
      fs.utimesSync(folder, 0, 0);
      return fs.statSync(folder).ctimeMs;
    };
    await expect.poll(now, SOON).toBeGreaterThan(fs.statSync(`${file}-journal`).ctimeMs);
    rename();
    expect(sql.value(CENSUS)).toBe("new 2000");
    expectUntouched();
  });

  test("a first write after a rename fails, and says why", async () => {
    const { file, rename, expectUntouched } = site();
    using sql = await open(file);
    sql.task(({ call }) => {
      rowsOf(call, "BEGIN");
      rename();
      expect(() => rowsOf(call, WRITE)).toThrow("was replaced or removed while it was in use");
    });
    expectUntouched();
  });

  test("a write that waits for the old file's lock goes to the new file", async () => {
    const { file, rename } = site();
    await using varnish = await startVarnish({
      vcl: `import sql;
        sub vcl_init { sql.connect_init("sqlite", "database='${file}'; pool=1; query_timeout=60"); }
        sub vcl_recv { return (synth(200, sql.query(0, "DELETE FROM t WHERE id > 1000"))); }`,
    });
    const holder = otherProgram(file);
    await holder.run("BEGIN IMMEDIATE");
    const answers = [varnish.fetch("/"), varnish.fetch("/")];
    await expect.poll(() => varnish.stats()["SQL.pool_waits"], SOON).toBe(1);
    rename();
    await holder.quit();
    for (const answer of answers) expect((await answer).statusText).toBe("true");
    expect(sqlite3(file, `PRAGMA integrity_check; ${CENSUS}`)).toBe("ok\nnew 1000");
  });

  test("without a rename, the journal of a crashed writer is rolled back", async () => {
    const { file } = site();
    using sql = await open(file);
    const writer = otherProgram(file);
    await writer.run(SPILL.join(";"));
    await writer.crash();
    expect(sql.value(CENSUS)).toBe("old 2000");
  });
});

describe("in WAL mode", () => {
  test("an empty log is no obstacle, and the old file's writer cannot reach the new log", async () => {
    const { file, rename } = site({ oldMode: "wal" });
    using old = await open(file);
    using fresh = await open(file);
    old.task(({ call }) => {
      rowsOf(call, "BEGIN");
      rename();
      fresh.rows("DELETE FROM t WHERE id > 1000");
      rowsOf(call, WRITE);
      rowsOf(call, "COMMIT");
    });
    old.dispose();
    expect(sqlite3(file, `PRAGMA integrity_check; ${CENSUS}`)).toBe("ok\nnew 1000");
    expect(fresh.value(CENSUS)).toBe("new 1000");
  });

  test("a log that a statement began is known after all connections have closed", async () => {
    const { file, rename } = site();
    using sql = await open(file);
    sql.rows("PRAGMA journal_mode = WAL");
    sql.rows(WRITE);
    rename();
    sql.dispose();
    await expect(open(file)).rejects.toThrow(DAMAGE);
  });

  test("the old file can be put back after a refusal, with all its writes", async () => {
    const { file, shell, rename } = site({ oldMode: "wal" });
    using sql = await open(file);
    sql.rows(WRITE);
    shell("mv live/site.db first.db");
    rename();
    expect(() => sql.rows(CENSUS)).toThrow(DAMAGE);
    shell("mv first.db live/site.db");
    expect(sql.value(CENSUS)).toBe("old,OLD 2000");
  });

  test("a file that is put back is not shared with connections to its removed log", async () => {
    const { file, shell, rename } = site({ oldMode: "wal" });
    using idle = await open(file);
    using sql = await open(file);
    shell("mv live/site.db first.db");
    rename();
    expect(sql.value(CENSUS)).toBe("new 2000");
    shell("rm live/*; mv first.db live/site.db");
    expect(() => sql.rows(WRITE)).toThrow("-shm was removed while varnishd had it open");
    idle.rows(WRITE);
    expect(sql.value(CENSUS)).toBe("old,OLD 2000");
    expect(sqlite3(file, `PRAGMA integrity_check; ${CENSUS}`)).toBe("ok\nold,OLD 2000");
  });

  test("the old index is not used again if only the log is removed", async () => {
    const { file, shell, rename } = site({ oldMode: "wal" });
    using old = await open(file);
    old.rows(WRITE);
    rename();
    shell("rm live/site.db-wal");
    const oldIndex = fs.statSync(`${file}-shm`).ino;
    using fresh = await open(file);
    expect(fresh.value(CENSUS)).toBe("new 2000");
    expect(fs.statSync(`${file}-shm`).ino).not.toBe(oldIndex);
  });

  test("a new connection takes the place of one whose index was removed", async () => {
    const { file, shell } = site({ oldMode: "wal" });
    using sql = await open(file);
    sql.rows(WRITE);
    shell("rm live/site.db-shm; touch live/site.db");
    expect(sql.value(CENSUS)).toBe("old,OLD 2000");
    sqlite3(file, "DELETE FROM t WHERE id > 1000");
    expect(sql.value(CENSUS)).toBe("old,OLD 1000");
  });

  test("a log is not taken from a program that uses it for the new file", async () => {
    const { file, rename } = site({ oldMode: "wal" });
    using sql = await open(file);
    rename();
    const program = otherProgram(file);
    await program.run(CENSUS);
    expect(() => sql.rows(CENSUS)).toThrow("stop the programs that have it open");
    await program.run("DELETE FROM t WHERE id > 1000");
    await program.quit();
    expect(sql.value(CENSUS)).toBe("new 1000");
  });

  test.each([
    ["copied", "mkdir other; cp -a live/* other"],
    ["renamed", "mkdir other; mv live/* other"],
  ])("a file that is %s together with its log keeps it", async (_, script) => {
    const { folder, file, shell } = site({ oldMode: "wal" });
    const program = otherProgram(file);
    await program.run(WRITE);
    (await open(file)).dispose();
    await program.crash();
    shell(script);
    using sql = await open(`${folder}/other/site.db`);
    expect(sql.value(CENSUS)).toBe("old,OLD 2000");
  });
});

describe("a copy over a file in WAL mode", () => {
  const COPY = "cp next/site.db live";

  test.each([
    ["the module has written", async ({ sql }) => sql.rows(WRITE)],
    ["another program has written", async ({ file }) => sqlite3(file, WRITE)],
    [
      "a checkpoint and a write",
      async ({ sql }) =>
        [WRITE, "PRAGMA wal_checkpoint", "DELETE FROM t WHERE id = 1"].map((query) =>
          sql.rows(query),
        ),
    ],
    ["a checkpoint", async ({ sql }) => [sql.rows(WRITE), sql.rows("PRAGMA wal_checkpoint")]],
  ])("is refused after %s, and the new file stays whole", async (_, write) => {
    const { file, shell, expectUntouched } = site({ oldMode: "wal" });
    using sql = await open(file);
    await write({ sql, file });
    // File times are coarse.
    shell(`until touch tick; [ tick -nt live/site.db-wal ]; do :; done; ${COPY}`);
    expect(() => sql.rows(CENSUS)).toThrow(DAMAGE);
    await expect(open(file)).rejects.toThrow(DAMAGE);
    shell("rm live/site.db-*");
    expectUntouched();
    expect(sql.value(CENSUS)).toBe("new 2000");
  });

  test("is not damaged by a connection that closes, or by one that a task keeps", async () => {
    const { file, shell, expectUntouched } = site({ oldMode: "wal" });
    using idle = await open(file);
    using sql = await open(file);
    sql.task(({ call }) => {
      for (const query of [WRITE, "BEGIN", WRITE]) rowsOf(call, query);
      shell(COPY);
      expect(() => rowsOf(call, "COMMIT")).toThrow(/was overwritten/);
    });
    sql.dispose();
    idle.dispose();
    shell("rm live/site.db-*");
    expectUntouched();
  });

  test("is refused after all programs have died", async () => {
    const { file, shell } = site({ oldMode: "wal" });
    const program = otherProgram(file);
    await program.run(WRITE);
    (await open(file)).dispose();
    await program.crash();
    shell(COPY);
    await expect(open(file)).rejects.toThrow(DAMAGE);
  });

  test("gives the new rows if the log is empty", async () => {
    const { file, shell } = site({
      oldMode: "wal",
      first: "CREATE TABLE pad AS SELECT zeroblob(99999)",
    });
    using sql = await open(file);
    sql.rows(WRITE);
    sql.rows("PRAGMA wal_checkpoint(TRUNCATE)");
    shell(COPY);
    expect(sql.value(CENSUS)).toBe("new 2000");
  });

  test("is not suspected after another program's checkpoints, a crash or a touch", async () => {
    const { file, shell } = site({ oldMode: "wal" });
    const program = otherProgram(file);
    let sql = await open(file);
    let rows = 2000;
    const write = () => sqlite3(file, `DELETE FROM t WHERE id = ${rows--}`);
    const STEPS = {
      write,
      touch: () => shell("touch live/site.db; chmod 664 live/site.db"),
      look: () => expect(sql.value(CENSUS)).toBe(`old ${rows}`),
      passive: () => sqlite3(file, "PRAGMA wal_checkpoint"),
      truncate: () => sqlite3(file, "PRAGMA wal_checkpoint(TRUNCATE)"),
      vacuum: () => sqlite3(file, "VACUUM"),
    };
    // Unseen, a log that is cut off, written to and then touched looks like a copy.
    const steps = fc.sample(fc.constantFrom(...Object.keys(STEPS)), 120);
    for (const step of steps) {
      STEPS[step]();
      if (step === "truncate") STEPS.look();
    }
    await program.run(CENSUS);
    write();
    STEPS.look();
    sql.dispose();
    STEPS.passive();
    await program.crash();
    sql = await open(file);
    STEPS.look();
    sql.dispose();
  });
});
