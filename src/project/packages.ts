/** A project's package.json, and the packages with modules that it depends on. */
import { existsSync, realpathSync } from "node:fs";
import path from "node:path";
import { isFolder } from "../system/files.ts";
import { readJson } from "../system/text.ts";

export interface PackageJson {
  name?: string;
  version?: string;
  description?: string;
  license?: string;
  homepage?: string;
  author?: string | { name?: string; email?: string };
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
}

export const MANIFEST = "prebuilds/manifest.json";

/** Empty if there is none. */
export function packageJsonOf(root: string): PackageJson {
  const file = path.join(root, "package.json");
  return (existsSync(file) && (readJson(file) as PackageJson | null)) || {};
}

function locate(name: string, from: string): string | undefined {
  for (let folder = from; ; folder = path.dirname(folder)) {
    const candidate = path.join(folder, "node_modules", name);
    if (existsSync(candidate)) return realpathSync(candidate);
    if (folder === path.dirname(folder)) return undefined;
  }
}

/** The folders of those packages, and of theirs. vmodkit's own modules are no project's. */
export function modulePackages(root: string): string[] {
  const found = new Set([root]);
  for (const folder of found) {
    const { dependencies, optionalDependencies, devDependencies } = packageJsonOf(folder);
    const names = Object.keys({
      ...dependencies,
      ...optionalDependencies,
      ...(folder === root && devDependencies),
    });
    for (const other of names.flatMap((name) => locate(name, folder) ?? [])) {
      const hasModules =
        isFolder(path.join(other, "vcc")) || existsSync(path.join(other, MANIFEST));
      if (hasModules && packageJsonOf(other).name !== "vmodkit") found.add(other);
    }
  }
  return [...found].slice(1);
}
