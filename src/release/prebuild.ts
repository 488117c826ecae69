import { readFileSync, writeFileSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { findProject, type Layout } from "../project/layout.ts";
import { applyChanges, type Change } from "../system/changes.ts";
import { debugFileName } from "../system/elf.ts";
import { sha256 } from "../system/files.ts";
import { withScratch } from "../system/scratch.ts";
import { readVmodBinary } from "../varnish/binary.ts";
import { libraryFileName, productOfBuild, VINYL } from "../varnish/names.ts";
import {
  buildBinaries,
  interfacesOf,
  type Binary,
  type KeepOptions,
  type ReleaseOptions,
} from "../build/prebuilt/binaries.ts";
import {
  changeSince,
  ingredientsIn,
  type IngredientsByName,
} from "../build/prebuilt/ingredients.ts";
import {
  digestOfSources,
  manifestOf,
  needsOf,
  readManifest,
  VERSION,
  type Needs,
  type Prebuilt,
} from "../build/prebuilt/manifest.ts";
import { requireRightTypes, type TypeCheckOptions } from "../build/type-check.ts";

export interface PrebuildOptions extends ReleaseOptions, KeepOptions, TypeCheckOptions {
  modules?: readonly string[];
  /** Builds for each of these installations. */
  varnishPrefixes?: readonly string[];
  /** Builds nothing, and takes the binaries of these `prebuilds` folders from other machines. */
  merge?: readonly string[];
  dryRun?: boolean;
}

/** An entry, with the content of each of its files. */
type Addition = [Prebuilt, Record<string, string | Buffer>];

/** What the project would make its binaries from now. */
interface Current {
  sources: string | undefined;
  ingredientsOf: IngredientsByName;
}

function folderFor({ platform, arch, libc, varnish: { vrt, syntax, build } }: Needs): string {
  // The two products may have the same VRT version.
  const product = productOfBuild(build) === VINYL ? `${VINYL.stem}-` : "";
  const abi = vrt
    ? `${product}vrt${vrt.major}.${vrt.minor}-syntax${syntax}`
    : build.replace(/\W+/g, "-");
  return `vmods/${platform}-${arch}-${libc.name}${libc.version}/${abi}`;
}

function needsOfBinary({ name, binary }: Binary): Promise<Needs> {
  return withScratch((scratch) => {
    writeFileSync(path.join(scratch, libraryFileName(name)), binary);
    return needsOf(readVmodBinary(path.join(scratch, libraryFileName(name))));
  });
}

async function additionOf(current: Current, made: Binary): Promise<Addition> {
  const { name, binary, man, debug } = made;
  const needs = await needsOfBinary(made);
  const file = `${folderFor(needs)}/${libraryFileName(name)}`;
  const sources = current.sources ?? "";
  const ingredients = await current.ingredientsOf(name);
  const entry: Prebuilt = { name, file, sha256: sha256(binary), ...needs, sources, ...ingredients };
  const contents: Addition[1] = { [file]: binary };
  if (man) {
    entry.man = `man/${man.name}`;
    contents[entry.man] = man.text;
  }
  if (debug) {
    entry.debug = `debug/${debugFileName(debug.buildId)}`;
    contents[entry.debug] = debug.content;
  }
  return [entry, contents];
}

async function built(layout: Layout, options: PrebuildOptions): Promise<Binary[]> {
  const { modules, keepDebug } = options;
  const binaries: Binary[] = [];
  for (const varnishPrefix of options.varnishPrefixes ?? [options.varnishPrefix]) {
    const made = await buildBinaries(layout, { ...options, varnishPrefix }, modules, { keepDebug });
    binaries.push(...made.binaries);
  }
  await requireRightTypes(layout, options);
  return binaries;
}

/** The files that belong to these entries alone. A man page is shared. */
function ownFiles(entries: readonly Prebuilt[]): string[] {
  return entries.flatMap(({ file, debug }) => (debug ? [file, debug] : [file]));
}

/** Undefined if the project would still make this binary. */
async function whyOutdated(current: Current, entry: Prebuilt): Promise<string | undefined> {
  if (entry.sources !== current.sources) return "it was built from other sources";
  return changeSince(entry, await current.ingredientsOf(entry.name));
}

async function taken(current: Current, folders: readonly string[]): Promise<Addition[]> {
  const additions: Addition[] = [];
  for (const folder of folders) {
    const entries = readManifest(path.join(folder, "manifest.json"));
    if (entries.length === 0) throw new VmodkitError("usage", `${folder} has no prebuilt binary`);
    for (const entry of entries) {
      const files = [entry.file, entry.man ?? [], entry.debug ?? []].flat();
      const contents = Object.fromEntries(
        files.map((file) => [file, readFileSync(path.join(folder, file))]),
      );
      const isWhole = sha256(contents[entry.file] ?? "") === entry.sha256;
      const problem = isWhole ? await whyOutdated(current, entry) : "it is damaged";
      if (problem)
        throw new VmodkitError(
          "project",
          `cannot take ${path.join(folder, entry.file)}: ${problem}`,
        );
      additions.push([entry, contents]);
    }
  }
  return additions;
}

/** Adds to the project's binaries, and removes those that are out of date. Returns the files. */
export async function prebuild(
  options: PrebuildOptions = {},
): Promise<{ written: string[]; removed: string[] }> {
  const layout = findProject(options);
  const manifest = manifestOf(layout.root);
  const inFolder = (file: string): string => path.join(manifest, "..", file);
  const old = readManifest(manifest);
  if (options.dryRun) {
    const files = (await interfacesOf(layout)).map(({ name }) =>
      inFolder(`vmods/*/*/${libraryFileName(name)}`),
    );
    const debugFiles = options.keepDebug ? [inFolder("debug/*/*.debug")] : [];
    return { written: [...files, ...debugFiles, manifest], removed: [] };
  }
  const made = options.merge ? [] : await built(layout, options);
  // Not before the build, since that writes the .vcc files, which count as sources.
  const current = { sources: digestOfSources(layout), ingredientsOf: ingredientsIn(layout) };
  const additions = await (options.merge
    ? taken(current, options.merge)
    : Promise.all(made.map((binary) => additionOf(current, binary))));
  const entries = new Map<string, Prebuilt>();
  for (const entry of old) if (!(await whyOutdated(current, entry))) entries.set(entry.file, entry);
  for (const [entry] of additions) entries.set(entry.file, entry);
  const binaries = [...entries.values()].sort((a, b) => (a.file < b.file ? -1 : 1));
  const contents = new Map(additions.flatMap(([, files]) => Object.entries(files)));
  contents.set("manifest.json", `${JSON.stringify({ version: VERSION, binaries }, null, 2)}\n`);
  const kept = ownFiles(binaries);
  const removed = ownFiles(old)
    .filter((file) => !kept.includes(file))
    .map(inFolder);
  const writes = [...contents].map(([file, content]) => ({ file: inFolder(file), content }));
  await applyChanges([...writes, ...removed.map((file): Change => ({ file, remove: true }))]);
  return { written: writes.map(({ file }) => file), removed };
}
