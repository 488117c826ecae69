/** The files that were generated for a module which is no longer declared. */
import path from "node:path";
import { TYPESCRIPT_SUFFIX } from "../declare/declaration.ts";
import { parseVcc } from "../declare/vcc/parse.ts";
import { GENERATED_MARK } from "../emit/c-text.ts";
import { isFolder, listFolder } from "../system/files.ts";
import { readSource, readText } from "../system/text.ts";
import type { Layout } from "./layout.ts";
import { allSourcesOf, hasTypeScript } from "./sources.ts";

export function referenceFolder(layout: Layout): string {
  return path.join(layout.root, "docs/reference");
}

function filesIn(folder: string): string[] {
  const entries = listFolder(folder).map((name) => path.join(folder, name));
  return entries.filter((entry) => !isFolder(entry));
}

/**
 * A generated .vcc whose declaration and sources are both gone. While the sources are there, the
 * author may have chosen to go on with the .vcc. A copy under another name is the author's too.
 */
export function isOrphanedVcc(layout: Layout, file: string): boolean {
  const name = /^vmod_(\w+)\.vcc$/.exec(path.basename(file))?.[1];
  if (name === undefined) return false;
  const declaration = name + TYPESCRIPT_SUFFIX;
  if (listFolder(layout.declarations).includes(declaration)) return false;
  if (!readSource(file).includes(`${GENERATED_MARK} from ${declaration}.`)) return false;
  return allSourcesOf(layout, name).length === 0 && !hasTypeScript(layout, name);
}

function declaredName(file: string): string | undefined {
  if (file.endsWith(TYPESCRIPT_SUFFIX)) return path.basename(file, TYPESCRIPT_SUFFIX);
  return file.endsWith(".vcc") ? parseVcc(file, readText(file), () => undefined)?.name : undefined;
}

/** The module that a reference page was generated for, if the page still has its own name. */
function moduleOfPage(file: string): string | undefined {
  const name = /^vmod_(\w+)\.md$/.exec(path.basename(file))?.[1];
  if (name === undefined) return undefined;
  const [notice, , title] = readSource(file).toString().split(/\r?\n/);
  const isGenerated = notice?.startsWith(`<!-- ${GENERATED_MARK} `) && title === `# vmod_${name}`;
  return isGenerated ? name : undefined;
}

export interface Orphans {
  /** Files in version control. */
  committed: string[];
  /** Folders in the work folder. */
  inWork: string[];
}

export function findOrphans(layout: Layout): Orphans {
  if (layout.kind !== "vmodkit") return { committed: [], inWork: [] };
  const declarations = filesIn(layout.declarations);
  const vccs = declarations.filter((file) => isOrphanedVcc(layout, file));
  const declared = new Set(declarations.filter((file) => !vccs.includes(file)).map(declaredName));
  const pages = filesIn(referenceFolder(layout)).filter((file) => {
    const name = moduleOfPage(file);
    return name !== undefined && !declared.has(name);
  });
  const inWork = listFolder(layout.generated(""))
    .filter((name) => !declared.has(name))
    .map((name) => layout.generated(name))
    .filter(isFolder);
  return { committed: layout.isWritable ? [...vccs, ...pages] : [], inWork };
}
