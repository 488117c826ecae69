/** A module that another tool has built may be the only copy, so it is never lost. */
import { statSync } from "node:fs";
import { isBuiltByVmodkit } from "../build/file-id.ts";
import { isTaken, type Change } from "../system/changes.ts";
import { readIfPresent } from "../system/files.ts";

export interface KeptCopy {
  file: string;
  copy: string;
}

export function isForeignModule(file: string): boolean {
  const binary = readIfPresent(file);
  return !!binary && !isBuiltByVmodkit(binary);
}

/** For those of the files that exist. An earlier copy stays too. */
export function copiesOf(files: readonly string[]): (KeptCopy & { change: Change })[] {
  return files.flatMap((file) => {
    const content = readIfPresent(file);
    if (!content) return [];
    let copy = `${file}.before-vmodkit`;
    for (let number = 2; isTaken(copy); number++) copy = `${file}.before-vmodkit.${number}`;
    return { file, copy, change: { file: copy, content, mode: statSync(file).mode & 0o777 } };
  });
}
