/** Bodies in TypeScript. They become C++ bodies that call an engine, beside any C++ of the author's. */
import { existsSync } from "node:fs";
import path from "node:path";
import { bodiesOf, type Body } from "../../../emit/cpp-signature.ts";
import type { NativeList } from "../../../emit/typescript/body.ts";
import {
  typeScriptEventSignature,
  typeScriptSignature,
} from "../../../emit/typescript/signature.ts";
import { callablesOf, type Vmod } from "../../../model/interface.ts";
import { ENGINE_PARTS } from "../../../model/engine.ts";
import type { Module } from "../../../project/modules.ts";
import { hasTypeScript, isSource, sourcesOf } from "../../../project/sources.ts";
import { listFolder, writeIfChanged } from "../../../system/files.ts";
import { packagePath } from "../../../system/package.ts";
import type { Unit } from "../../cmake/targets.ts";
import { cpp, sdkRecipe } from "../cpp/language.ts";
import { localAddressFlags } from "../cpp/local-addresses.ts";
import { BUNDLED, compileFlagsOf, partIncludes } from "../cpp/targets.ts";
import type { Libraries, Language, PlanContext, Recipe } from "../language.ts";
import type { PlannedBundle } from "./bundled.ts";
import { engineObject, shippedEngine } from "./engine-object.ts";
import { refreshBundle, bundleOutputs } from "./refresh.ts";

const NATIVE = packagePath("native");
const LIBRARIES: Partial<Record<NativeList, string[]>> = {
  crypto: ["libcrypto"],
  fetch: ["libcurl >= 7.87", "zlib"],
};

function unitOf(
  context: PlanContext,
  name: string,
  folders: readonly string[],
  includes: string[],
  flags: string[],
): Unit {
  const paths = folders.map((folder) => path.join(NATIVE, "engine", folder));
  context.watch(paths);
  const sources = paths.flatMap((folder) =>
    listFolder(folder).map((file) => path.join(folder, file)),
  );
  return { name: `engine_${name}`, sources: sources.filter(isSource), includes, flags, ...BUNDLED };
}

function unitsOf(
  context: PlanContext,
  module: Module,
  natives: readonly NativeList[],
  found: Libraries,
): Unit[] {
  const includes = partIncludes(module.parts.filter(({ name }) => ENGINE_PARTS.includes(name)));
  return [
    { ...unitOf(context, "quickjs", ["quickjs"], includes, []), batches: undefined },
    unitOf(context, "core", [".", "context"], includes, []),
    ...natives.map((list) =>
      unitOf(context, list, [list], includes, compileFlagsOf(LIBRARIES[list] ?? [], found)),
    ),
  ];
}

/** For the message when neither language defines a function. */
function bodiesInBoth(vmod: Vmod): Body[] {
  const signatures = callablesOf(vmod).map(typeScriptSignature);
  if (vmod.event) signatures.push(typeScriptEventSignature(vmod.event.text));
  return bodiesOf(vmod).map((body, index) => ({
    ...body,
    signature: `${signatures[index] ?? ""}, or in C++: ${body.signature}`,
  }));
}

async function recipeOf(context: PlanContext, module: Module, flags: string[]): Promise<Recipe> {
  const { layout } = context;
  const { coverage } = context.variant;
  const { vmod, settings } = module;
  // A mistake in the body is reported by the build that asks for this module.
  const { natives } = await refreshBundle(layout, vmod, coverage).catch(() => ({
    natives: [] as NativeList[],
  }));
  const pkgConfig = [...settings.pkgConfig, ...natives.flatMap((list) => LIBRARIES[list] ?? [])];
  context.watch([shippedEngine()]);
  const engine = engineObject();
  const { body, room, bytes } = bundleOutputs(layout, vmod.name, coverage);
  // CMake wants each source to exist.
  if (!existsSync(room)) writeIfChanged(room, "");
  const { main, others } = sourcesOf(layout, vmod.name, settings.exclude);
  // The declaration has this already, unless the call is in a package or outside the body's folder.
  const abi = natives.includes("responder") ? "strict" : vmod.abi;
  const recipe = sdkRecipe(
    context,
    { ...module, vmod: { ...vmod, abi }, settings: { ...settings, pkgConfig } },
    flags,
    body,
  );
  return {
    ...recipe,
    bodies: bodiesInBoth(vmod),
    facts: {
      vmod,
      natives,
      engine,
      bytes,
      hasCpp: main !== undefined || others.length > 0,
    } satisfies PlannedBundle,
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
  recognises: hasTypeScript,
  hosts: ["varnish", "node"],
  whyNotInNode: (layout, module) => cpp.whyNotInNode?.(layout, module),
  async recipesFor(context, modules) {
    const flags = modules.length > 0 ? await localAddressFlags(context.toolchain.cxx) : [];
    const recipes: Recipe[] = [];
    for (const module of modules) recipes.push(await recipeOf(context, module, flags));
    return { recipes };
  },
};
