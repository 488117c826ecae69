/** Learns from the project's own configure and make what each module is built from. */
import { readFileSync } from "node:fs";
import path from "node:path";
import type { Checkout } from "./checkout.ts";
import type { Suite, Tree } from "./facts.ts";
import { readLibrary, type Library } from "./libraries.ts";
import { makeSources } from "./make.ts";
import { Origins } from "./origins.ts";
import { withTestRules } from "./test-rules.ts";

export interface MadeModule extends Library {
  name: string;
  /** Where make would build it, from the root. */
  folder: string;
  /** The source that vmodtool has written, and the file id in it. */
  glue: string;
  placeholderId: string;
}

export interface Survey {
  modules: MadeModule[];
  suites: Suite[];
  origins: Origins;
  /** The files of the checkout that only our compiler reads. After an edit, make need not run. */
  plainSources: Set<string>;
}

/** A library is a module if one of its sources comes from vmodtool. */
function moduleIn(tree: Tree, file: string): MadeModule[] {
  const library = readLibrary(tree, path.join(tree.folder, file));
  for (const { source } of library.compilations) {
    const text = readFileSync(source, "latin1");
    const name = /\bVmod_(\w+)_Data\s*=/.exec(text)?.[1];
    const placeholderId = /\.file_id =\s*"(\w{32,})"/.exec(text)?.[1];
    if (name === undefined || placeholderId === undefined) continue;
    return [{ ...library, name, folder: path.dirname(file), glue: source, placeholderId }];
  }
  return [];
}

export async function survey(tree: Tree, checkout: Checkout): Promise<Survey> {
  const { libraries, suites, generatorInputs } = await makeSources(tree);
  const modules = new Map<string, MadeModule>();
  for (const library of libraries) {
    // vmodtool's source may be in a convenience library, which is then no module itself.
    for (const module of moduleIn(tree, library)) {
      const isNamedAfterIt = path.basename(library) === `libvmod_${module.name}.la`;
      if (isNamedAfterIt || !modules.has(module.name)) modules.set(module.name, module);
    }
  }
  const origins = new Origins(tree);
  const files = new Set(checkout.files);
  const plainSources = [...modules.values()]
    .flatMap(({ compilations }) => compilations)
    .filter(
      ({ source, isInProgram }) => !isInProgram && !generatorInputs.has(path.basename(source)),
    )
    .map(({ source }) => origins.fileFor(source))
    .filter((file) => files.has(path.relative(tree.root, file)));
  return {
    modules: [...modules.values()],
    suites: await withTestRules(tree, suites),
    origins,
    plainSources: new Set(plainSources),
  };
}
