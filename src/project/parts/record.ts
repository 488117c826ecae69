/** What a project has imported, as kept in one file. */
import { existsSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../../model/errors.ts";
import { readJson } from "../../system/text.ts";

export const RECORD = "vmodkit.parts.json";
const VERSION = 1;

/** Its paths are from the project's root. */
export interface PartsRecord {
  version: number;
  parts: string[];
  avoid: string[];
  localDirs: string[];
  sourceBase: string;
  withTests: boolean;
  symbolic: boolean;
  /** The SHA-256 of each file as it was written, or "link". */
  files: Record<string, string>;
}

export function isInside(relative: string): boolean {
  return !path.isAbsolute(relative) && !path.normalize(relative).startsWith("..");
}

export function readRecord(root: string): PartsRecord {
  const file = path.join(root, RECORD);
  const empty = {
    version: VERSION,
    parts: [],
    avoid: [],
    localDirs: [],
    sourceBase: "native/parts",
    withTests: false,
    symbolic: false,
    files: {},
  };
  if (!existsSync(file)) return empty;
  const record = { ...empty, ...(readJson(file) as Partial<PartsRecord>) };
  if (record.version !== VERSION) {
    throw new VmodkitError(
      "project",
      `${file} has version ${record.version}, and this vmodkit knows only ${VERSION}; upgrade it`,
    );
  }
  const isSound =
    [record.parts, record.avoid, record.localDirs].every(Array.isArray) &&
    typeof record.sourceBase === "string" &&
    [record.sourceBase, ...Object.keys(record.files)].every(isInside);
  if (!isSound)
    throw new VmodkitError(
      "project",
      `${file} is damaged; restore it, or remove it and import again`,
    );
  return record;
}

export function ownPartsFolder(root: string): string {
  return path.resolve(root, readRecord(root).sourceBase);
}
