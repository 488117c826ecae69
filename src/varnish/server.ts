/** The Varnish that will run a module. A server may have varnishd and none of its development files. */
import { realpathSync, writeFileSync } from "node:fs";
import path from "node:path";
import { environmentError } from "../system/checks.ts";
import { findProgram, run } from "../system/programs.ts";
import { withScratch } from "../system/scratch.ts";
import { wantedProducts } from "./candidates.ts";
import {
  chosenPrefix,
  daemonFolders,
  surveyVarnish,
  type Installation,
  type VarnishOptions,
} from "./installation.ts";
import { libraryFileName } from "./names.ts";

export interface Server extends Pick<Installation, "names" | "varnishd" | "vmoddir" | "prefix"> {
  installation?: Installation;
}

export async function findServer(options: VarnishOptions): Promise<Server> {
  const { checks, installation } = await surveyVarnish(options);
  if (installation) return { ...installation, installation };
  const prefix = chosenPrefix(options);
  for (const names of wantedProducts()) {
    const varnishd = findProgram(names.daemon, daemonFolders(prefix));
    const vmoddir = varnishd && (await askDaemon(varnishd));
    if (!varnishd || !vmoddir) continue;
    // PATH may lead to varnishd through a link, such as /sbin.
    const ownPrefix = path.resolve(realpathSync(varnishd), "../..");
    return { names, varnishd, vmoddir, prefix: prefix ?? ownPrefix };
  }
  throw environmentError(checks);
}

/** Only a varnishd that runs tells the real default. This one has no listener and no cache process. */
async function askDaemon(varnishd: string): Promise<string | undefined> {
  return withScratch(async (folder) => {
    // From a pipe that has been closed, varnishd would not read the command.
    writeFileSync(path.join(folder, "command"), "param.show vmod_path\n");
    const script = '"$0" -j none -d -n "$1/work" -a "$1/socket" -T none <"$1/command"';
    return /Value is: "?(\/[^\s:"]+)/.exec(
      (await run(["/bin/sh", "-c", script, varnishd, folder])).stdout,
    )?.[1];
  });
}

/** Has varnishd compile a VCL that imports this binary. Returns its complaint, if any. */
export async function importProblem(
  { varnishd }: Server,
  name: string,
  binary: Buffer,
): Promise<string | undefined> {
  return withScratch(async (folder) => {
    const inside = (file: string): string => path.join(folder, file);
    writeFileSync(inside(libraryFileName(name)), binary);
    writeFileSync(inside("check.vcl"), `vcl 4.1;\nimport ${name};\nbackend default none;\n`);
    const { ok, output } = await run([
      varnishd,
      "-C",
      "-j",
      "none",
      "-n",
      inside("work"),
      "-p",
      `vmod_path=${folder}`,
      "-f",
      inside("check.vcl"),
    ]);
    return ok
      ? undefined
      : output.trim().split("\n").slice(0, 12).join("\n").replaceAll(`${folder}/`, "");
  });
}
