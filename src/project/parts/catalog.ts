/** Parts: folders of reusable C++, each described by its part.json. */
import { existsSync } from "node:fs";
import path from "node:path";
import { messageOf, VmodkitError } from "../../model/errors.ts";
import { listFolder } from "../../system/files.ts";
import { packagePath } from "../../system/package.ts";
import { readText } from "../../system/text.ts";
import { ownPartsFolder } from "./record.ts";

/** A share of a part that is built only where its libraries are present. */
export interface Feature {
  name: string;
  /** pkg-config names. */
  when: string[];
  files: string[];
  dependencies: string[];
}

export interface Part {
  name: string;
  /** It rises when other parts come to need something new of this one. */
  version: number;
  summary: string;
  license: string;
  folder: string;
  descriptor: string;
  /** Relative to the folder. */
  files: string[];
  tests: string[];
  dependencies: string[];
  pkgConfig: string[];
  features: Feature[];
}

/** Each part is read when it is asked for. */
export type Catalog = ReadonlyMap<string, () => Part>;

export const DESCRIPTOR = "part.json";
export const BUNDLED_PARTS = packagePath("native/parts");

type Fields = Record<string, unknown> | null;

export function parsePart(name: string, descriptor: string, text: string): Part {
  const refuse = (problem: string): never => {
    throw new VmodkitError("project", `${descriptor}: ${problem}`);
  };
  let fields: Fields = null;
  try {
    fields = JSON.parse(text) as Fields;
  } catch (error) {
    refuse(messageOf(error));
  }
  const word = (key: string): string => {
    const value = fields?.[key] ?? "";
    return typeof value === "string" ? value : refuse(`"${key}" must be a string`);
  };
  const list = (key: string, owner: unknown = fields): string[] => {
    const value = (owner as Fields)?.[key] ?? [];
    if (Array.isArray(value) && value.every((item) => typeof item === "string")) return value;
    return refuse(`"${key}" must be an array of strings`);
  };
  const files = (key: string, owner?: unknown): string[] =>
    list(key, owner).map((file) =>
      /^\/|(^|\/)\.\.(\/|$)/.test(file) ? refuse(`${file} is outside the part`) : file,
    );
  const version = fields?.version ?? 1;
  return {
    name,
    version: typeof version === "number" ? version : refuse('"version" must be a number'),
    summary: word("summary"),
    license: word("license"),
    folder: path.dirname(descriptor),
    descriptor,
    files: files("files"),
    tests: files("tests"),
    dependencies: list("dependencies"),
    pkgConfig: list("pkgConfig"),
    features: Object.entries(fields?.features ?? {}).map(([feature, own]) => ({
      name: feature,
      when: list("when", own),
      files: files("files", own),
      dependencies: list("dependencies", own),
    })),
  };
}

/** A part in an earlier folder hides one of the same name in a later. */
export function catalogOf(roots: readonly string[]): Catalog {
  const catalog = new Map<string, () => Part>();
  for (const root of roots.toReversed()) {
    for (const name of listFolder(root).filter((entry) => /^[\w-]+$/.test(entry))) {
      const descriptor = path.join(root, name, DESCRIPTOR);
      if (existsSync(descriptor))
        catalog.set(name, () => parsePart(name, descriptor, readText(descriptor)));
    }
  }
  return catalog;
}

export function partRoots(projectRoot: string): string[] {
  return [
    ...new Set([
      ownPartsFolder(projectRoot),
      path.join(projectRoot, "native/parts"),
      BUNDLED_PARTS,
    ]),
  ];
}
