/** The files and folders that decide what an import means, besides the files of the bundle. */
import { existsSync } from "node:fs";
import path from "node:path";
import { readIfPresent } from "../../../system/files.ts";

/** npm, pnpm and Yarn each write one of these when they change node_modules. */
const INSTALL_RECORDS = [".package-lock.json", ".modules.yaml", ".yarn-integrity"];

/** From the file's own folder up to the top. */
function foldersAbove(file: string): string[] {
  const folder = path.dirname(file);
  return folder === file ? [] : [folder, ...foldersAbove(folder)];
}

/** A new file in one of these can hide another. The project's own folder changes too often. */
function foldersInPackage(root: string, file: string): string[] {
  const folders = foldersAbove(file);
  const top = folders.findIndex(
    (folder) => folder === root || existsSync(path.join(folder, "package.json")),
  );
  return folders.slice(0, Math.max(top, 0) + 1).filter((folder) => folder !== root);
}

/** The files that a tsconfig.json extends by a path. It may have comments, so it is not JSON. */
function basesOf(config: string): string[] {
  const text = readIfPresent(config)?.toString() ?? "";
  const list = /^(?!\s*\/\/).*?"extends"\s*:\s*(\[[^\]]*\]|"[^"]*")/m.exec(text)?.[1] ?? "";
  return [...list.matchAll(/"([./][^"]*)"/g)].map(([, name = ""]) =>
    path.resolve(path.dirname(config), name.endsWith(".json") ? name : `${name}.json`),
  );
}

/** `root` and `inputs` are real paths. */
export function resolutionInputs(root: string, inputs: readonly string[]): string[] {
  const oneInEachFolder = [...new Map(inputs.map((file) => [path.dirname(file), file])).values()];
  const above = [...new Set([root, ...oneInEachFolder.flatMap(foldersAbove)])];
  const configs = new Set(above.map((folder) => path.join(folder, "tsconfig.json")));
  for (const config of configs) for (const base of basesOf(config)) configs.add(base);
  return [
    ...oneInEachFolder.flatMap((file) => foldersInPackage(root, file)),
    ...above.map((folder) => path.join(folder, "package.json")),
    ...configs,
    ...INSTALL_RECORDS.map((name) => path.join(root, "node_modules", name)),
  ];
}
