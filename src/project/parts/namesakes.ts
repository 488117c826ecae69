/**
 * A project's part may have only its name in common with a bundled part, for example because a newer
 * vmodkit has added that part. The bundled parts that depend on the name must not get such a namesake.
 */
import path from "node:path";
import { isSource } from "../sources.ts";
import { BUNDLED_PARTS, catalogOf, DESCRIPTOR, partRoots } from "./catalog.ts";
import type { Catalog, Part } from "./catalog.ts";
import { readRecord } from "./record.ts";

/** A folder with a dot in its name is never a part, so this name is always free. */
const renamed = (name: string): string => `vmodkit.${name}`;

export function isRenamed({ name }: Part): boolean {
  return name.startsWith(renamed(""));
}

export function headersOf({ files }: Part): string[] {
  return files.filter((file) => !isSource(file));
}

/** A copy of the bundled part is no namesake, and nor is a replacement that has all its headers. */
function isNamesake(root: string, part: Part, bundled: Part | undefined): boolean {
  if (!bundled || part.folder === bundled.folder) return false;
  const { files, sourceBase, avoid } = readRecord(root);
  const isCopy = path.posix.join(sourceBase, part.name, DESCRIPTOR) in files;
  if (isCopy || avoid.includes(part.name)) return false;
  return !headersOf(bundled).every((header) => part.files.includes(header));
}

/** The names of the project's parts that are namesakes of bundled parts. */
export function namesakesIn(root: string): string[] {
  const bundled = catalogOf([BUNDLED_PARTS]);
  return [...catalogOf(partRoots(root))]
    .filter(([name, read]) => bundled.has(name) && isNamesake(root, read(), bundled.get(name)?.()))
    .map(([name]) => name);
}

/** The names under which `bundledAndOwnParts` has these bundled parts. */
export function bundledNames(root: string, names: readonly string[]): string[] {
  const namesakes = namesakesIn(root);
  return names.map((name) => (namesakes.includes(name) ? renamed(name) : name));
}

/** A bundled part that a namesake hides has another name here, by which the bundled parts find it. */
export function bundledAndOwnParts(root: string): Catalog {
  const bundled = catalogOf([BUNDLED_PARTS]);
  const namesakes = namesakesIn(root);
  const resolve = (name: string): string => (namesakes.includes(name) ? renamed(name) : name);
  const redirected = <Share extends { dependencies: string[] }>(share: Share): Share => ({
    ...share,
    dependencies: share.dependencies.map(resolve),
  });

  const catalog = new Map(catalogOf(partRoots(root)));
  for (const [name, readBundled] of bundled) {
    const read = namesakes.includes(name) ? readBundled : (catalog.get(name) ?? readBundled);
    catalog.set(resolve(name), () => {
      const part = redirected(read());
      return { ...part, name: resolve(name), features: part.features.map(redirected) };
    });
  }
  return catalog;
}
