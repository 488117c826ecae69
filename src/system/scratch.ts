import { chmodSync, mkdirSync, mkdtempSync, rmSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import path from "node:path";

/** Whether a path means itself when it is pasted, unquoted, into a shell command or a VCL. */
export function isPlainPath(file: string): boolean {
  return /^[\w./+@-]+$/.test(file);
}

/**
 * A new folder with a plain, short path. varnishtest and varnishd paste theirs into shell commands,
 * `rm -rf` among them, and put Unix sockets in it.
 */
export function makeScratch(): string {
  const base = isPlainPath(tmpdir()) && tmpdir().length <= 48 ? tmpdir() : "/tmp";
  const folder = mkdtempSync(path.join(base, "vmodkit-"));
  chmodSync(folder, 0o755);
  return folder;
}

export async function withScratch<T>(work: (folder: string) => T | Promise<T>): Promise<T> {
  const folder = makeScratch();
  try {
    return await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

let fallbackFolder: string | undefined;

/** The user's cache, or without one a folder that lasts as long as this process. */
export function cacheFolder(): string {
  try {
    const folder = path.join(
      process.env.XDG_CACHE_HOME || path.join(homedir(), ".cache"),
      "vmodkit",
    );
    mkdirSync(folder, { recursive: true });
    return folder;
  } catch {
    if (fallbackFolder) return fallbackFolder;
    const folder = (fallbackFolder = makeScratch());
    process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
    return folder;
  }
}
