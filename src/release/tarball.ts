/** The source tarball: the same bytes for the same files. */
import * as fs from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { isFolder } from "../system/files.ts";
import { askGit } from "../system/git.ts";
import { run } from "../system/programs.ts";

export async function tar(cwd: string, ...args: string[]): Promise<void> {
  const { ok, output } = await run(["tar", ...args], { cwd });
  if (!ok) throw new VmodkitError("environment", `tar failed: ${output.trim()}`);
}

/** Lets an unpacked copy use the project's npm packages. */
export function linkPackages(root: string, copy: string): void {
  const packages = path.join(root, "node_modules");
  if (isFolder(packages)) fs.symlinkSync(packages, path.join(copy, "node_modules"));
}

/** The files stay in `scratch`, below `top`. */
export async function makeTarball(
  root: string,
  files: ReadonlyMap<string, string>,
  top: string,
  scratch: string,
): Promise<Buffer> {
  fs.mkdirSync(path.join(scratch, top));
  for (const [name, file] of files) fs.cpSync(file, path.join(scratch, top, name));
  const time =
    process.env.SOURCE_DATE_EPOCH ?? (await askGit(root, "log", "-1", "--format=%ct"))?.trim();
  const same = [
    "--sort=name",
    "--owner=0",
    "--group=0",
    "--numeric-owner",
    "--mode=go=u,go-w",
    ...(time ? [`--mtime=@${time}`] : []),
  ];
  await tar(scratch, ...same, "-czf", "made.tar.gz", "--", top);
  return fs.readFileSync(path.join(scratch, "made.tar.gz"));
}
