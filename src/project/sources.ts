/** What a module's folder holds. */
import { existsSync } from "node:fs";
import path from "node:path";
import picomatch from "picomatch";
import type { Layout } from "./layout.ts";
import { walk } from "../system/files.ts";

export function isSource(file: string): boolean {
  return /\.(?:c|cc|cpp|cxx)$/.test(file);
}

export function hasTypeScript(layout: Layout, module: string): boolean {
  return existsSync(layout.typeScript(module));
}

/** `src/`, in a project that has bodies in TypeScript. They may import any file in it. */
export function typeScriptFolders({ root }: Layout): string[] {
  return existsSync(path.join(root, "src/vmods")) ? [path.join(root, "src")] : [];
}

export interface Sources {
  /** NAME.cpp, or the only C++ file. The shims are compiled together with it. */
  main?: string;
  others: string[];
  folders: string[];
}

/**
 * `*` and `?` match within a name, and `**` matches any folders. A pattern without a slash matches
 * a name at any depth. A pattern that matches a folder matches all that is in the folder.
 */
export function matchesPattern(pattern: string, relativePath: string): boolean {
  const plain = path.join(".", pattern, ".").replace(/[()[\]{}!+@|$^"\\]/g, "\\$&");
  const glob = pattern.includes("/") ? plain : `**/${plain}`;
  return plain !== "." && picomatch.isMatch(relativePath, [glob, `${glob}/**`], { dot: true });
}

/** A pattern starts at the module's folder, or, if it has a slash, also at the project's root. */
export function isExcluded(
  layout: Layout,
  module: string,
  file: string,
  exclude: readonly string[],
): boolean {
  const own = layout.hasSourcesAnywhere ? layout.root : layout.sources(module);
  return exclude.some((pattern) => {
    const starts = pattern.includes("/") ? [own, layout.root] : [own];
    return starts.some((start) => matchesPattern(pattern, path.relative(start, file)));
  });
}

/** Every source in a module's folder, also those that `exclude` names. */
export function allSourcesOf(layout: Layout, name: string): string[] {
  return walk(layout.sources(name)).files.filter(isSource);
}

export function sourcesOf(layout: Layout, name: string, exclude: readonly string[] = []): Sources {
  const { files, folders } = walk(layout.sources(name));
  const all = files.filter((file) => isSource(file) && !isExcluded(layout, name, file, exclude));
  const cpp = all.filter((file) => !file.endsWith(".c"));
  const named = cpp.find(
    (file) => file.replace(/\.\w+$/, "") === path.join(layout.sources(name), name),
  );
  const main = named ?? (cpp.length === 1 ? cpp[0] : undefined);
  return { main, others: all.filter((file) => file !== main), folders };
}
