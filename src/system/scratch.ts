import { chmodSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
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
