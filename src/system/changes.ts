/** Changes to files that happen all together, or not at all. */
import * as fs from "node:fs";
import path from "node:path";

export type Change =
  | { file: string; content: string | Buffer; mode?: number }
  | { file: string; linkTo: string }
  | { file: string; remove: true };

/** Whether anything has this name, a broken link too. */
export function isTaken(file: string): boolean {
  try {
    return !!fs.lstatSync(file);
  } catch {
    return false;
  }
}

function beside(file: string, purpose: string): string {
  return path.join(path.dirname(file), `.${path.basename(file)}.${process.pid}.${purpose}`);
}

/** Each file is replaced by rename, so that neither a reader nor a process that maps it is harmed. */
function apply(change: Change, undo: (() => void)[], litter: string[], folderMode?: number): void {
  const { file } = change;
  const madeFolder = fs.mkdirSync(path.dirname(file), { recursive: true });
  if (madeFolder) undo.push(() => fs.rmSync(madeFolder, { recursive: true, force: true }));
  for (
    let folder = path.dirname(file);
    madeFolder && folderMode && folder.startsWith(madeFolder);
    folder = path.dirname(folder)
  )
    fs.chmodSync(folder, folderMode);
  const [fresh, kept] = [beside(file, "new"), beside(file, "old")];
  litter.push(fresh, kept);
  if ("linkTo" in change) fs.symlinkSync(change.linkTo, fresh);
  if ("content" in change) fs.writeFileSync(fresh, change.content);
  if ("content" in change && change.mode) fs.chmodSync(fresh, change.mode);

  const existed = isTaken(file);
  if (existed) fs.cpSync(file, kept, { verbatimSymlinks: true, preserveTimestamps: true });
  if ("remove" in change) fs.rmSync(file, { force: true });
  else fs.renameSync(fresh, file);
  undo.push(() => (existed ? fs.renameSync(kept, file) : fs.rmSync(file, { force: true })));
}

/** If a change fails, or `then` does, all is put back. */
export async function applyChanges(
  changes: readonly Change[],
  then?: () => Promise<unknown>,
  folderMode?: number,
): Promise<void> {
  const undo: (() => void)[] = [];
  const litter: string[] = [];
  try {
    for (const change of changes) apply(change, undo, litter, folderMode);
    await then?.();
  } catch (error) {
    for (const step of undo.reverse()) step();
    throw error;
  } finally {
    for (const file of litter.filter(isTaken)) fs.rmSync(file);
  }
}
