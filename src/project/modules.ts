/** Finds a project's modules from its folders. */
import path from "node:path";
import {
  DeclarationError,
  reportInto,
  type Diagnostic,
  type Report,
} from "../model/diagnostics.ts";
import { GENERATED_MARK } from "../emit/c-text.ts";
import { VmodkitError } from "../model/errors.ts";
import { texts, type Vmod } from "../model/interface.ts";
import { isEngineCounter, ENGINE_PARTS, withEngineCounters } from "../model/engine.ts";
import { loadSettings } from "./config/load.ts";
import { settingsFor, type ModuleSettings } from "./config/settings.ts";
import { BUNDLED_PARTS, catalogOf, partRoots, type Part } from "./parts/catalog.ts";
import { partClosure, PartError } from "./parts/closure.ts";
import { requireCurrentCopies } from "./parts/outdated.ts";
import { listFolder, shownPath, walk } from "../system/files.ts";
import { readText } from "../system/text.ts";
import { parseVcc } from "../declare/vcc/parse.ts";
import { loadDeclaration, TYPESCRIPT_SUFFIX, type Declared } from "../declare/declaration.ts";
import type { Layout } from "./layout.ts";
import { isOrphanedVcc } from "./orphans.ts";
import { hasTypeScript, typeScriptFolders } from "./sources.ts";
import { codeIn, needsStrictAbi } from "./varnish-headers.ts";

export interface Module extends Declared {
  parts: Part[];
  settings: ModuleSettings;
}

export function vccFileName(module: string): string {
  return `vmod_${module}.vcc`;
}

/** A .vcc in the place of a generated one is somebody's work if it is sound and has no notice. */
function isHandWritten(file: string): boolean {
  const source = readText(file);
  return !source.includes(GENERATED_MARK) && !!parseVcc(file, source, () => undefined);
}

/** A module with a body in TypeScript gains the engine's counters and parts. */
function withBody(layout: Layout, vmod: Vmod, report: Report): Vmod {
  if (!hasTypeScript(layout, vmod.name)) {
    const fix = `remove them, or write the body in ${shownPath(layout.typeScript(vmod.name))}`;
    if (vmod.limits) report(vmod.limits.at, "limits are only for a body in TypeScript", fix);
    return vmod;
  }
  for (const { name, at } of vmod.counters.filter(isEngineCounter))
    report(at, `every module in TypeScript has the counter ${name}`, "choose another name");
  const needed = ENGINE_PARTS.map((text) => ({ text, at: vmod.at }));
  return withEngineCounters({
    ...vmod,
    link: { ...vmod.link, parts: [...vmod.link.parts, ...needed] },
  });
}

function partsOf(layout: Layout, { link }: Vmod, report: Report): Part[] {
  if (link.parts.length === 0) return [];
  try {
    const parts = partClosure(catalogOf(partRoots(layout.root)), texts(link.parts));
    requireCurrentCopies(parts);
    return parts;
  } catch (error) {
    const word =
      error instanceof PartError && link.parts.find(({ text }) => text === error.chain[0]);
    if (!word) throw error;
    report(word.at, error.problem, error.advice);
    return [];
  }
}

/** The code in a module's folders, and in the parts that its author has written. */
export function ownCodeOf(layout: Layout, name: string, parts: readonly Part[]): string[] {
  const own = parts.filter(({ folder }) => path.dirname(folder) !== BUNDLED_PARTS);
  const body = walk(path.dirname(layout.typeScript(name))).files;
  return [layout.sources(name), ...own.map(({ folder }) => folder)]
    .flatMap(codeIn)
    .concat(body.filter((file) => file.endsWith(".ts")));
}

function declarationFiles(layout: Layout): string[] {
  const names = listFolder(layout.declarations);
  const typed = names.filter((name) => name.endsWith(TYPESCRIPT_SUFFIX));
  const generated = new Set(
    typed.map((name) => vccFileName(path.basename(name, TYPESCRIPT_SUFFIX))),
  );
  const inFolder = (name: string): string => path.join(layout.declarations, name);
  const written = names
    .filter((name) => name.endsWith(".vcc"))
    .filter((name) =>
      generated.has(name) ? isHandWritten(inFolder(name)) : !isOrphanedVcc(layout, inFolder(name)),
    );
  return [...typed, ...written].map(inFolder);
}

function checkPlace(module: Declared, earlier: readonly Declared[], report: Report): void {
  const { vmod, file } = module;
  const twin = earlier.find((other) => other.vmod.name === vmod.name);
  if (twin) {
    report(
      vmod.at,
      `${shownPath(twin.file)} declares ${vmod.name} too`,
      "keep one of the two files",
    );
  }
  const expected = vmod.name + TYPESCRIPT_SUFFIX;
  if (vmod.name && file.endsWith(TYPESCRIPT_SUFFIX) && path.basename(file) !== expected) {
    report(
      vmod.at,
      `the module ${vmod.name} belongs in ${expected}`,
      "rename the file or the module",
    );
  }
}

/** Throws a DeclarationError with the mistakes of all declarations. */
export async function loadModules(layout: Layout): Promise<Module[]> {
  if (layout.kind !== "vmodkit") return [];
  const files = declarationFiles(layout);
  const settings = (await loadSettings(layout)).modules;
  if (files.length === 0) {
    const fix = `add NAME${TYPESCRIPT_SUFFIX} or ${vccFileName("NAME")}`;
    throw new VmodkitError("project", `${layout.declarations} declares no module; ${fix}`);
  }
  const diagnostics: Diagnostic[] = [];
  const report = reportInto(diagnostics);
  const modules: Module[] = [];
  for (const file of files) {
    const declared = await loadDeclaration(file, report);
    if (!declared) continue;
    checkPlace(declared, modules, report);
    const vmod = withBody(layout, declared.vmod, report);
    const parts = partsOf(layout, vmod, report);
    const abi = ownCodeOf(layout, vmod.name, parts).some(needsStrictAbi) ? "strict" : vmod.abi;
    modules.push({
      ...declared,
      vmod: { ...vmod, abi },
      parts,
      settings: settingsFor(settings, vmod.name),
    });
  }
  if (diagnostics.length > 0) throw new DeclarationError(diagnostics);
  return modules;
}

/** The pkg-config names of what a module's parts use if it is there. */
export function optionalLibrariesOf({ parts }: Module): string[] {
  return parts.flatMap((part) => part.features.flatMap((feature) => feature.when));
}

/** The pkg-config names of all that a module links, through its parts too. */
export function librariesOf({ vmod, parts, settings }: Module): string[] {
  const own = [...texts(vmod.link.pkgConfig), ...settings.pkgConfig];
  return [...new Set([...own, ...parts.flatMap((part) => part.pkgConfig)])];
}

/** The modules with a body in TypeScript. Without `modules`, all that `without` does not name. */
export async function typeScriptModules(
  layout: Layout,
  { modules = [], without = [] }: { modules?: readonly string[]; without?: readonly string[] },
): Promise<Vmod[]> {
  if (typeScriptFolders(layout).length === 0) return [];
  return (await loadModules(layout))
    .map(({ vmod }) => vmod)
    .filter(({ name, hasTypeScript }) => hasTypeScript && !without.includes(name))
    .filter(({ name }) => modules.length === 0 || modules.includes(name));
}
