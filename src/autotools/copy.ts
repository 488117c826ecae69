/** Keeps the copy of a checkout up to date. */
import * as fs from "node:fs";
import path from "node:path";
import { fileStamp, readIfPresent, writeIfChanged } from "../system/files.ts";
import type { Checkout } from "./checkout.ts";
import type { Tree } from "./facts.ts";

/** For each copied file, the stamps of the original and of the copy when it was made. */
export type Copies = Map<string, { original: string; copy: string }>;

/** make runs autoconf and automake again if one of these files is newer than another. */
const AUTOTOOLS_FILE = /\.(ac|am|m4|in)$|(^|\/)configure$/;

function listFile(tree: Tree): string {
  return `${tree.folder}.files.json`;
}

function storeCopies(tree: Tree, copies: Copies): void {
  writeIfChanged(listFile(tree), JSON.stringify([...copies]));
}

export function storedCopies(tree: Tree): Copies | undefined {
  try {
    return new Map(JSON.parse(readIfPresent(listFile(tree))?.toString() ?? "") as Copies);
  } catch {
    return undefined; // Missing or damaged, and the copy is made again either way.
  }
}

function copyFile(from: string, to: string): void {
  fs.rmSync(to, { force: true });
  fs.writeFileSync(to, fs.readFileSync(from), { mode: fs.statSync(from).mode | 0o200 });
}

export function makeCopy(tree: Tree, { files, folders, links }: Checkout): void {
  fs.rmSync(tree.folder, { recursive: true, force: true });
  for (const name of folders) fs.mkdirSync(path.join(tree.folder, name), { recursive: true });
  for (const [name, target] of links) fs.symlinkSync(target, path.join(tree.folder, name));
  const copies: Copies = new Map();
  const justNow = Date.now() / 1000 - 1;
  for (const name of files) {
    const [from, to] = [path.join(tree.root, name), path.join(tree.folder, name)];
    const original = fileStamp(from);
    copyFile(from, to);
    const modified = Math.min(fs.statSync(from).mtimeMs / 1000, justNow);
    const time = AUTOTOOLS_FILE.test(name) ? justNow : modified;
    fs.utimesSync(to, time, time);
    copies.set(name, { original, copy: fileStamp(to) });
  }
  storeCopies(tree, copies);
}

/** Whether the file in the tree is what was copied, and not something that a tool has written. */
export function isPlainCopy(tree: Tree, copies: Copies, name: string): boolean {
  return fileStamp(path.join(tree.folder, name)) === (copies.get(name)?.copy ?? "missing");
}

/** False if a new copy is needed, because a file has changed that the tools have written too. */
export function updateCopy(tree: Tree, { files, folders }: Checkout): boolean {
  const copies = storedCopies(tree);
  if (!copies) return false;
  const present = new Set(files);
  for (const name of [...copies.keys()].filter((each) => !present.has(each))) {
    if (!isPlainCopy(tree, copies, name)) return false;
    fs.rmSync(path.join(tree.folder, name));
    copies.delete(name);
  }
  for (const name of folders) fs.mkdirSync(path.join(tree.folder, name), { recursive: true });
  for (const name of files) {
    const [from, to] = [path.join(tree.root, name), path.join(tree.folder, name)];
    const original = fileStamp(from);
    if (copies.get(name)?.original === original) continue;
    if (!isPlainCopy(tree, copies, name)) return false;
    if (!readIfPresent(to)?.equals(fs.readFileSync(from))) copyFile(from, to);
    copies.set(name, { original, copy: fileStamp(to) });
  }
  storeCopies(tree, copies);
  return true;
}
