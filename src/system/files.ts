import { createHash } from "node:crypto";
import * as fs from "node:fs";
import path from "node:path";

function isMissing(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code === "ENOENT" || code === "ENOTDIR";
}

export function readIfPresent(file: string): Buffer | undefined {
  try {
    return fs.readFileSync(file);
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

/** For a file that vmodkit can write again. Undefined if it is missing or damaged. */
export function readCachedJson(file: string): unknown {
  try {
    return JSON.parse(fs.readFileSync(file, "utf8"));
  } catch {
    return undefined;
  }
}

/** A folder's entries, sorted and without hidden ones. A missing folder has none. */
export function listFolder(folder: string): string[] {
  try {
    return fs
      .readdirSync(folder)
      .filter((name) => !name.startsWith("."))
      .sort();
  } catch (error) {
    if (isMissing(error)) return [];
    throw error;
  }
}

export function isFolder(file: string): boolean {
  try {
    return fs.statSync(file).isDirectory();
  } catch {
    return false;
  }
}

/** Every file and folder below `root`, which is among the folders. A link loop is entered once. */
export function walk(root: string): { files: string[]; folders: string[] } {
  const found = { files: [] as string[], folders: [] as string[] };
  const seen = new Set<string>();
  const visit = (folder: string): void => {
    const real = isFolder(folder) ? fs.realpathSync(folder) : folder;
    if (seen.has(real)) return;
    seen.add(real);
    found.folders.push(folder);
    for (const name of listFolder(folder)) {
      const entry = path.join(folder, name);
      if (!isFolder(entry)) found.files.push(entry);
      else if (name !== "node_modules") visit(entry);
    }
  };
  visit(root);
  return found;
}

/**
 * Leaves an equal file untouched, so that nothing rebuilds. Replaces by rename, so that neither a
 * reader nor a process that has mapped the file sees it change.
 */
export function writeIfChanged(file: string, content: string | Buffer, mode?: number): boolean {
  const bytes = Buffer.from(content);
  if (readIfPresent(file)?.equals(bytes)) return false;
  fs.mkdirSync(path.dirname(file), { recursive: true });
  const temporary = path.join(path.dirname(file), `.${path.basename(file)}.${process.pid}.tmp`);
  try {
    fs.writeFileSync(temporary, bytes, { mode });
    fs.renameSync(temporary, file);
  } finally {
    fs.rmSync(temporary, { force: true });
  }
  return true;
}

/** Changes whenever the file does, also when a package manager restores an old time stamp. */
export function fileStamp(file: string): string {
  try {
    const stats = fs.statSync(file, { bigint: true, throwIfNoEntry: false });
    return stats ? `${stats.ino}:${stats.size}:${stats.ctimeNs}` : "missing";
  } catch {
    return "unreachable";
  }
}

export function sha256(content: string | Buffer): string {
  return createHash("sha256").update(content).digest("hex");
}

/** A path as a message shows it: relative where the file is below `base`. */
export function shownPath(file: string, base = process.cwd()): string {
  const relative = path.relative(base, file);
  return relative.startsWith("..") ? file : relative || ".";
}
