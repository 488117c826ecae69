/** Parts: folders of reusable C++, each described by its part.json. */
import { existsSync } from "node:fs";
import path from "node:path";
import type { Report } from "../model/diagnostics.ts";
import { messageOf, VmodkitError } from "../model/errors.ts";
import type { Word } from "../model/interface.ts";
import { suggest } from "../model/suggest.ts";
import { listFolder } from "../system/files.ts";
import { packagePath } from "../system/package.ts";
import { readText } from "../system/text.ts";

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
  folder: string;
  descriptor: string;
  /** Relative to the folder. */
  files: string[];
  dependencies: string[];
  pkgConfig: string[];
  features: Feature[];
}

/** Where parts are looked for. A project's own hides a bundled one of the same name. */
export function partRoots(projectRoot: string): string[] {
  return [...new Set([path.join(projectRoot, "native/parts"), packagePath("native/parts")])];
}

function descriptorOf(root: string, name: string): string {
  return path.join(root, name, "part.json");
}

function readPart(name: string, descriptor: string): Part {
  let fields: Record<string, unknown> | null;
  try {
    fields = JSON.parse(readText(descriptor)) as typeof fields;
  } catch (error) {
    throw new VmodkitError("project", `${descriptor}: ${messageOf(error)}`);
  }
  const list = (key: string, owner: unknown = fields): string[] => {
    const value = (owner as typeof fields)?.[key] ?? [];
    if (Array.isArray(value) && value.every((item) => typeof item === "string")) return value;
    throw new VmodkitError("project", `${descriptor}: "${key}" must be an array of strings`);
  };
  return {
    name,
    folder: path.dirname(descriptor),
    descriptor,
    files: list("files"),
    dependencies: list("dependencies"),
    pkgConfig: list("pkgConfig"),
    features: Object.entries(fields?.features ?? {}).map(([feature, own]) => ({
      name: feature,
      when: list("when", own),
      files: list("files", own),
      dependencies: list("dependencies", own),
    })),
  };
}

/** The named parts and all that they depend on, dependencies first. */
export function partClosure(roots: string[], wanted: readonly Word[], report: Report): Part[] {
  const available = new Map<string, string>();
  for (const root of roots.toReversed()) {
    for (const name of listFolder(root).filter((entry) => /^[\w-]+$/.test(entry))) {
      if (existsSync(descriptorOf(root, name))) available.set(name, descriptorOf(root, name));
    }
  }

  const closure = new Map<string, Part>();
  const visit = (name: string, chain: string[], { at }: Word): void => {
    const route = chain.length > 0 ? ` (${[...chain, name].join(" -> ")})` : "";
    const descriptor = available.get(name);
    if (chain.includes(name)) {
      report(at, `part ${name} depends on itself${route}`, "remove one of these dependencies");
    } else if (descriptor === undefined) {
      report(at, `unknown part ${name}${route}`, suggest(name, [...available.keys()]));
    } else if (!closure.has(name)) {
      const part = readPart(name, descriptor);
      for (const next of [part, ...part.features].flatMap(({ dependencies }) => dependencies))
        visit(next, [...chain, name], { text: next, at });
      closure.set(name, part);
    }
  };
  for (const word of wanted) visit(word.text, [], word);
  return [...closure.values()];
}
