/** The source tarball: the same bytes for the same files. */
import * as fs from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { isFolder } from "../system/files.ts";
import { askGit } from "../system/git.ts";
import { run } from "../system/programs.ts";
import { filesBelow } from "../system/tree.ts";

/** What is made, and what may hold a secret. */
const LEFT_OUT =
  /^(prebuilds\/|\.cache\/|compile_commands\.json$|[^/]*\.(tar\.gz|tgz|deb)$)|(^|\/)(node_modules(\/|$)|\.vmodkit\/|\.env(\.|$)|\.npmrc$)/;

export async function tar(cwd: string, ...args: string[]): Promise<void> {
  const { ok, output } = await run(["tar", ...args], { cwd });
  if (!ok) throw new VmodkitError("environment", `tar failed: ${output.trim()}`);
}

/** What git does not ignore or, without git, everything. It goes into links and submodules. */
async function filesToPack(folder: string, outer: readonly string[] = []): Promise<string[]> {
  const real = fs.realpathSync(folder);
  if (outer.includes(real)) return [];
  const listing = await askGit(
    real,
    "ls-files",
    "-z",
    "--cached",
    "--others",
    "--exclude-standard",
  );
  const files: string[] = [];
  for (const name of listing ? listing.split("\0").filter(Boolean) : filesBelow(real)) {
    const file = path.join(real, name);
    if (LEFT_OUT.test(name) || !fs.existsSync(file)) continue;
    const inner = isFolder(file) ? await filesToPack(file, [...outer, real]) : [""];
    files.push(...inner.map((rest) => path.join(name, rest)));
  }
  return files;
}

export async function makeTarball(root: string, top: string, scratch: string): Promise<Buffer> {
  for (const file of await filesToPack(root))
    fs.cpSync(fs.realpathSync(path.join(root, file)), path.join(scratch, top, file));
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
