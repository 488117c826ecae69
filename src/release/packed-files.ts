/** Which files go into the source tarball. A tarball is published, so a file needs a reason to be in it. */
import * as fs from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { isInside, readRecord } from "../project/parts/record.ts";
import { isTaken } from "../system/changes.ts";
import { isFolder } from "../system/files.ts";
import { askGit, git } from "../system/git.ts";
import { withScratch } from "../system/scratch.ts";
import { filesBelow } from "../system/tree.ts";

const MADE =
  /^(prebuilds\/|\.cache\/|compile_commands\.json$)|(^|\/)(node_modules|\.vmodkit)(\/|$)/;
/** Also the work of tools, unless git tracks it. config.log has the arguments of configure. */
const USUALLY_MADE =
  /^[^/]*\.(tar\.gz|tgz|deb)$|(^|\/)(\.hg|\.svn|\.bzr|\.jj|\.venv|autom4te\.cache|config\.(log|status))(\/|$)/;
const SECRET = /(^|\/)\.(env(?!\.(example|sample)$)(rc|\.[^/]*)?|npmrc|netrc|git-credentials)$/;

/** Each name is a path from the project's root. */
export interface Packing {
  /** The real file for each name in the tarball. */
  packed: Map<string, string>;
  leftOut: string[];
}

export interface Wanted {
  /** What vmodkit and the hooks have written, whether or not git tracks it. */
  generated: readonly string[];
  /** The files that show how readable a file must be. */
  declarations: readonly string[];
}

function refuse(problem: string, advice: string): never {
  throw new VmodkitError("project", `${problem}; ${advice}`);
}

const hasRepository = (folder: string): boolean =>
  isTaken(path.join(folder, ".git")) ||
  (folder !== path.dirname(folder) && hasRepository(path.dirname(folder)));

/** It throws if git cannot read the repository: packing all files is no way out. */
export async function isCheckout(root: string): Promise<boolean> {
  if (!hasRepository(root)) return false;
  await git(root, "rev-parse", "--git-dir");
  return (await askGit(root, "check-ignore", "--quiet", ".")) === undefined;
}

export async function gitFiles(root: string, ...which: string[]): Promise<string[]> {
  return (await git(root, "ls-files", "-z", ...which)).split("\0").filter(Boolean);
}

async function trackedFiles(root: string): Promise<string[]> {
  const files: string[] = [];
  for (const name of await gitFiles(root, "--cached")) {
    const file = path.join(root, name);
    if (!isTaken(file) || !fs.lstatSync(file).isDirectory()) files.push(name);
    else if (isTaken(path.join(file, ".git")))
      files.push(...(await trackedFiles(file)).map((inner) => path.join(name, inner)));
    else refuse(`the submodule ${name} is empty`, "run: git submodule update --init --recursive");
  }
  return files;
}

/** Without a repository, `.gitignore` still says what is not for others. */
async function unignored(root: string, names: string[]): Promise<string[]> {
  if (!names.includes(".gitignore")) return names;
  const ignored = await withScratch(async (scratch) => {
    await git(scratch, "init", "--quiet", "--bare");
    const list = ["ls-files", "-z", "--others", "--ignored", "--exclude-per-directory=.gitignore"];
    return new Set((await git(root, `--git-dir=${scratch}`, "--work-tree=.", ...list)).split("\0"));
  });
  return names.filter((name) => !ignored.has(name));
}

/** The read bits of the group and of others, as far as the folders in the project let them in. */
function readersOf(root: string, name: string): number {
  let readers = fs.statSync(path.join(root, name)).mode & 0o044;
  for (let folder = path.dirname(name); folder !== "."; folder = path.dirname(folder))
    readers &= fs.statSync(path.join(root, folder)).mode << 2;
  return readers;
}

function requireReadable(root: string, names: readonly string[], models: readonly string[]): void {
  const needed = models.reduce((bits, name) => bits & readersOf(root, name), 0o044);
  const hidden = names.filter(
    (name) => fs.existsSync(path.join(root, name)) && needed & ~readersOf(root, name),
  );
  if (hidden.length === 0) return;
  refuse(
    `the tarball would publish files that fewer users can read than the declarations: ${hidden.join(", ")}`,
    "move them out of the project, or let everybody read them with chmod",
  );
}

/** A link becomes a copy of what it leads to, if that is packed under its own name too. */
function withLinksResolved(root: string, names: readonly string[]): Map<string, string> {
  const { files: imported, sourceBase } = readRecord(root);
  const reals = names
    .filter((name) => fs.existsSync(path.join(root, name)))
    .map((name): [string, string] => [name, fs.realpathSync(path.join(root, name))]);
  const isOwn = ([name, real]: [string, string]): boolean =>
    real === path.join(root, name) ||
    (imported[name] === "link" && real.endsWith(path.sep + path.relative(sourceBase, name)));
  const own = reals.filter(isOwn);
  const packed = new Map(own);
  const links = reals.filter((each) => !isOwn(each));
  const leaving = links.filter(([, real]) => !isInside(path.relative(root, real)));
  if (leaving.length > 0) {
    const list = leaving.map(([name, real]) => `${name} is a link to ${real}`).join(", ");
    refuse(`${list}, outside the project`, "copy that here, or remove the link");
  }
  for (const [name, real] of links) {
    const target = path.relative(root, real);
    for (const [other, file] of own) {
      const rest = path.relative(target, other);
      if (isInside(rest)) packed.set(path.join(name, rest), file);
    }
  }
  return packed;
}

export async function filesToPack(folder: string, wanted: Wanted): Promise<Packing> {
  const root = fs.realpathSync(folder);
  const hasGit = await isCheckout(root);
  const tracked = new Set(hasGit ? await trackedFiles(root) : []);
  const all = [...new Set([...filesBelow(root), ...tracked])]
    .filter((name) => !MADE.test(name) && (tracked.has(name) || !USUALLY_MADE.test(name)))
    .sort();
  const chosen = new Set([...(hasGit ? tracked : await unignored(root, all)), ...wanted.generated]);
  const names = all.filter((name) => chosen.has(name) && !SECRET.test(name));
  const unnamed = names.find((name) => name.includes("\ufffd") && !isTaken(path.join(root, name)));
  if (unnamed !== undefined) refuse(`the name of ${unnamed} is not UTF-8`, "rename the file");
  const packed = withLinksResolved(root, names);
  // A tracked file is in the repository already, whatever its mode is here.
  const untracked = names.filter((name) => !tracked.has(name));
  requireReadable(root, untracked, wanted.declarations);
  const isLinkedFolder = (name: string): boolean =>
    chosen.has(name) && isFolder(path.join(root, name));
  return { packed, leftOut: all.filter((name) => !packed.has(name) && !isLinkedFolder(name)) };
}
