/** A folder that can run out of room. */
import { mkdirSync, renameSync, rmSync, statfsSync, symlinkSync } from "node:fs";
import { run } from "../../src/system/programs.ts";
import { must } from "../bench/measure.ts";

export interface Disk extends AsyncDisposable {
  kind: string;
  setFull: (full: boolean) => Promise<void> | void;
}

/** The log's folder for this year is a link, which leads nowhere while the disk is full. */
function blockableFolder(folder: string): Disk {
  const lead = (target: string): void => {
    symlinkSync(target, `${folder}/link`);
    renameSync(`${folder}/link`, `${folder}/logs/${new Date().getUTCFullYear()}`);
  };
  for (const name of ["logs", "files"]) mkdirSync(`${folder}/${name}`);
  lead("../files");
  return {
    kind: "a folder that refuses new files",
    setFull: (full) => lead(full ? "/dev/null" : "../files"),
    [Symbol.asyncDispose]: () => Promise.resolve(),
  };
}

/** For logs in `folder`/logs. It is a tmpfs where this user may mount one. */
export async function openDisk(folder: string, megabytes: number): Promise<Disk> {
  mkdirSync(folder);
  if (!(await run(["mount", "-t", "tmpfs", "-o", `size=${megabytes}m`, "soak", folder])).ok) {
    return blockableFolder(folder);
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
