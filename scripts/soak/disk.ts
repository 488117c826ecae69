/** A folder that can run out of room. */
import { mkdirSync, rmSync, statfsSync } from "node:fs";
import { run } from "../../src/system/programs.ts";
import { must } from "../bench/measure.ts";

export interface Disk extends AsyncDisposable {
  kind: string;
  /** `pid` is the process that writes to it. */
  setFull: (full: boolean, pid: number) => Promise<unknown>;
}

/** A tmpfs where this user may mount one, and otherwise a limit on the size of files. */
export async function openDisk(folder: string, megabytes: number): Promise<Disk> {
  mkdirSync(folder);
  if (!(await run(["mount", "-t", "tmpfs", "-o", `size=${megabytes}m`, "soak", folder])).ok) {
    return {
      kind: "a file size limit",
      setFull: (full, pid) =>
        must(["prlimit", `--pid=${pid}`, `--fsize=${full ? 10 : "unlimited"}:`]),
      [Symbol.asyncDispose]: () => Promise.resolve(),
    };
  }
  const ballast = `${folder}/ballast`;
  return {
    kind: "a full tmpfs",
    async setFull(full) {
      rmSync(ballast, { force: true });
      // The log may take some of the room meanwhile.
      for (let tries = 0; full && tries < 10 && statfsSync(folder).bavail > 0; tries++) {
        const { bavail, bsize } = statfsSync(folder);
        if ((await run(["fallocate", "-l", String(bavail * bsize), ballast])).ok) return;
      }
    },
    [Symbol.asyncDispose]: async () => {
      await must(["umount", "--lazy", folder]);
    },
  };
}
