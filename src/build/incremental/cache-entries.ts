/**
 * The files of the user's build cache. Each is written by rename and begins with its own hash, so
 * builds need no lock. No function here fails: a fault in the cache only costs time.
 */
import * as fs from "node:fs";
import path from "node:path";
import { sha256, writeIfChanged } from "../../system/files.ts";
import { cacheFolder } from "../../system/scratch.ts";

const MOST_BYTES = 512 << 20;
const HASH_LINE_SIZE = 65;

function entriesFolder(): string {
  return path.join(cacheFolder(), "objects");
}

/** Undefined if the work fails. */
export function ignoringFaults<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export function readEntry(key: string): Buffer | undefined {
  return ignoringFaults(() => {
    const file = path.join(entriesFolder(), key);
    const bytes = fs.readFileSync(file);
    const content = bytes.subarray(HASH_LINE_SIZE);
    if (bytes.toString("latin1", 0, HASH_LINE_SIZE) !== `${sha256(content)}\n`) return undefined;
    ignoringFaults(() => fs.utimesSync(file, new Date(), new Date()));
    return content;
  });
}

export function writeEntry(key: string, content: Buffer): void {
  const bytes = Buffer.concat([Buffer.from(`${sha256(content)}\n`), content]);
  ignoringFaults(() => writeIfChanged(path.join(entriesFolder(), key), bytes));
}

/** Removes the files that were used longest ago. Those that a killed build has left count too. */
export function trimCache(folder = entriesFolder(), mostBytes = MOST_BYTES): void {
  ignoringFaults(() => {
    const files = fs.readdirSync(folder).flatMap((name) => {
      const file = path.join(folder, name);
      const stats = fs.statSync(file, { throwIfNoEntry: false });
      return stats ? [{ file, size: stats.size, used: stats.mtimeMs }] : [];
    });
    let total = 0;
    for (const { file, size } of files.sort((a, b) => b.used - a.used)) {
      total += size;
      if (total > mostBytes) fs.rmSync(file, { force: true });
    }
  });
}
