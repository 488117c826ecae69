/** The bundled parts as a project's local folders add to them, override them and patch them. */
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { applyPatch, parsePatch } from "diff";
import { isFolder, shownPath } from "../../system/files.ts";
import { decodeText, plainBytes } from "../../system/text.ts";
import { BUNDLED_PARTS, catalogOf, DESCRIPTOR, parsePart, type Catalog } from "./catalog.ts";
import { PartError } from "./closure.ts";
import { VmodkitError } from "../../model/errors.ts";

export interface Overlaid {
  content: Buffer;
  /** The file that has just this content, unless it was patched. */
  origin?: string;
}

/** A source file is bytes, so each character of these strings is one byte. */
function patched(content: Buffer, diff: string): string | false {
  const [text = "", changes = ""] = [content, readFileSync(diff)].map((bytes) =>
    plainBytes(bytes).toString("latin1"),
  );
  try {
    const [patch, ...more] = parsePatch(changes);
    return !!patch && patch.hunks.length > 0 && more.length === 0 && applyPatch(text, patch);
  } catch {
    return false;
  }
}

/** `file` is within the last part of `chain`. An earlier folder has the last word. */
export function overlaidFile(
  localDirs: readonly string[],
  chain: readonly string[],
  file: string,
): Overlaid {
  const relative = path.join(chain.at(-1) ?? "", file);
  const places = [...localDirs, BUNDLED_PARTS].map((root) => path.join(root, relative));
  const origin = places.find(existsSync);
  if (origin === undefined)
    throw new PartError(
      "missing",
      chain,
      `there is no file ${relative}`,
      `correct its ${DESCRIPTOR}`,
    );
  const diffs = places
    .slice(0, places.indexOf(origin) + 1)
    .map((place) => `${place}.diff`)
    .filter(existsSync);
  return diffs.reduceRight<Overlaid>(
    ({ content }, diff) => {
      const text = patched(content, diff);
      if (text !== false) return { content: Buffer.from(text, "latin1") };
      throw new PartError(
        "patch",
        chain,
        `${shownPath(diff)} does not apply to ${relative}`,
        "make it again, with diff -u",
      );
    },
    { content: readFileSync(origin), origin },
  );
}

export function overlaidCatalog(localDirs: readonly string[]): Catalog {
  const names = [...catalogOf([...localDirs, BUNDLED_PARTS]).keys()];
  return new Map(
    names.map((name) => [
      name,
      () => {
        const { content, origin } = overlaidFile(localDirs, [name], DESCRIPTOR);
        const file = origin ?? path.join(name, DESCRIPTOR);
        return parsePart(name, file, decodeText(content, file));
      },
    ]),
  );
}

export function localFolders(root: string, folders: readonly string[]): string[] {
  return folders.map((folder) => {
    if (isFolder(path.resolve(root, folder))) return path.resolve(root, folder);
    throw new VmodkitError("project", `there is no local folder ${path.resolve(root, folder)}`);
  });
}
