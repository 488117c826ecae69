/** SQLite files, as the sqlite3 command makes and sees them. */
import { execFileSync } from "node:child_process";
import { onTestFinished } from "vitest";
import { start } from "./project.ts";

export function sqlite3(file, script) {
  return execFileSync("sqlite3", [file, script], { encoding: "utf8" }).trim();
}

/** An import of 2,000 rows. Files with labels of one length have the same size and header. */
export function build(file, label, { mode = "delete", first = "" } = {}) {
  sqlite3(
    file,
    `PRAGMA synchronous = OFF; ${first};
    CREATE TABLE t (id INTEGER PRIMARY KEY, label TEXT, filler TEXT);
    INSERT INTO t SELECT value, '${label}', hex(zeroblob(50)) FROM generate_series(1, 2000);
    PRAGMA journal_mode = ${mode}`,
  );
  return file;
}

/** For a file from `build`, it gives "LABEL 2000". */
export const CENSUS = "SELECT group_concat(DISTINCT label) || ' ' || count(*) FROM t";

/** Another program, which keeps the file open. */
export function otherProgram(file) {
  const { child, ended, seen } = start(["sqlite3", file]);
  onTestFinished(() => void child.kill());
  return {
    run(script) {
      child.stdin.write(`${script}; SELECT 'finished';\n`);
      return seen(/finished/);
    },
    quit() {
      child.stdin.end();
      return ended;
    },
    crash() {
      child.kill("SIGKILL");
      return ended;
    },
  };
}

/** Root may write anywhere, so it runs `work` as another user. */
export function withoutPrivileges(work) {
  if (process.geteuid() !== 0) return work();
  process.seteuid("nobody");
  try {
    return work();
  } finally {
    process.seteuid(0);
  }
}
