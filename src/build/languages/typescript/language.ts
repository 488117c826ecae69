/** Bodies in TypeScript. They become C++ bodies that call an engine, beside any C++ of the author's. */
import { existsSync } from "node:fs";
import path from "node:path";
import { bodiesOf, type Body } from "../../../emit/cpp-signature.ts";
import type { NativeList } from "../../../emit/script/body.ts";
import { eventScriptSignature, scriptSignature } from "../../../emit/script/signature.ts";
import { callablesOf, type Vmod } from "../../../model/interface.ts";
import { SCRIPT_PARTS } from "../../../model/script.ts";
import type { Module } from "../../../project/modules.ts";
import { bundledNames } from "../../../project/parts/namesakes.ts";
import { hasScript, isSource, sourcesOf } from "../../../project/sources.ts";
import { listFolder, writeIfChanged } from "../../../system/files.ts";
import { packagePath } from "../../../system/package.ts";
import type { Unit } from "../../cmake/targets.ts";
import { cpp, sdkRecipe } from "../cpp/language.ts";
import { localAddressFlags } from "../cpp/local-addresses.ts";
import { includesOfParts } from "../cpp/targets.ts";
import type { Libraries, Language, PlanContext, Recipe } from "../language.ts";
import { engineObject, shippedEngine } from "./engine-object.ts";
import { refreshBundle, scriptOutputs } from "./refresh.ts";

const NATIVE = packagePath("native");
const LIBRARIES: Record<NativeList, string[]> = { web: [], crypto: ["libcrypto"] };

function unitOf(
  context: PlanContext,
  name: string,
  folders: readonly string[],
  includes: string[],
  flags: string[],
): Unit {
  const paths = folders.map((folder) => path.join(NATIVE, "typescript", folder));
  context.watch(paths);
  const sources = paths.flatMap((folder) =>
    listFolder(folder).map((file) => path.join(folder, file)),
  );
  return { name: `typescript_${name}`, sources: sources.filter(isSource), includes, flags };
}

function unitsOf(
  context: PlanContext,
  module: Module,
  natives: readonly NativeList[],
  found: Libraries,
): Unit[] {
  const { host, layout } = context;
  const needed = bundledNames(layout.root, SCRIPT_PARTS);
  const parts = module.parts.filter(({ name }) => needed.includes(name));
  const includes = includesOfParts(context, parts, needed);
  const optional = natives.map((list) => {
    const flags = LIBRARIES[list].flatMap((library) => found.get(library)?.compileFlags ?? []);
    return { ...unitOf(context, list, [list], includes, [...host.flags, ...flags]), unity: 1 };
  });
  return [
    unitOf(context, "engine", ["engine"], includes, host.flags),
    { ...unitOf(context, "runtime", [".", "context"], includes, host.flags), unity: 2 },
    ...optional,
  ];
}

/** For the message when neither language defines a function. */
function bodiesInBoth(vmod: Vmod): Body[] {
  const signatures = callablesOf(vmod).map(scriptSignature);
  if (vmod.event) signatures.push(eventScriptSignature(vmod.event.text));
  return bodiesOf(vmod).map((body, index) => ({
    ...body,
    signature: `${signatures[index] ?? ""}, or in C++: ${body.signature}`,
  }));
}

async function recipeOf(context: PlanContext, module: Module, flags: string[]): Promise<Recipe> {
  const { layout } = context;
  const { vmod, settings } = module;
  // A mistake in the body is reported by the build that asks for this module.
  const { natives } = await refreshBundle(layout, vmod).catch(() => ({ natives: [] }));
  const pkgConfig = [...settings.pkgConfig, ...natives.flatMap((list) => LIBRARIES[list])];
  context.watch([shippedEngine()]);
  const engine = engineObject();
  const { body, room, bytes } = scriptOutputs(layout, vmod.name);
  // CMake wants each source to exist.
  if (!existsSync(room)) writeIfChanged(room, "");
  const { main, others } = sourcesOf(layout, vmod.name, settings.exclude);
  const recipe = sdkRecipe(
    context,
    { ...module, settings: { ...settings, pkgConfig } },
    flags,
    body,
  );
  return {
    ...recipe,
    bodies: bodiesInBoth(vmod),
    script: { vmod, natives, engine, bytes, hasCpp: main !== undefined || others.length > 0 },
    targets(glue, found) {
      const { library, units, wrapper } = recipe.targets(glue, found);
      const own = unitsOf(context, module, natives, found);
      return {
        wrapper,
        units: [...units, ...own],
        library: {
          ...library,
          sources: [...library.sources, room],
          includes: [...library.includes, NATIVE],
          objects: [...library.objects, ...own.map(({ name }) => name)],
          linkFlags: [engine, ...library.linkFlags, "-lm"],
          linkInputs: [...library.linkInputs, engine],
        },
      };
    },
  };
}

export const typeScript: Language = {
  name: "ts",
  title: "TypeScript",
  recognises: hasScript,
  hosts: ["varnish", "node"],
  whyNotInNode: (layout, module) => cpp.whyNotInNode?.(layout, module),
  async recipesFor(context, modules) {
    const flags = modules.length > 0 ? await localAddressFlags(context.toolchain.cxx) : [];
    const recipes: Recipe[] = [];
    for (const module of modules) recipes.push(await recipeOf(context, module, flags));
    return { recipes };
  },
};
