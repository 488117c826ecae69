/** Bodies in C++, on the SDK. */
import { bodiesOf } from "../../../emit/cpp-signature.ts";
import type { Layout } from "../../../project/layout.ts";
import { librariesOf, optionalLibrariesOf, type Module } from "../../../project/modules.ts";
import { allSourcesOf, sourcesOf } from "../../../project/sources.ts";
import {
  codeIn,
  includesEscapeHeader,
  includesInternals,
} from "../../../project/varnish-headers.ts";
import type { Language, PlanContext, Recipe } from "../language.ts";
import { glueFolder } from "../linking.ts";
import { missingFeatures, withPresentFeatures } from "./features.ts";
import { localAddressFlags } from "./local-addresses.ts";
import { sdkTargets } from "./targets.ts";

function whyNotInNode(layout: Layout, module: string): string | undefined {
  const code = codeIn(layout.sources(module));
  if (code.some(includesEscapeHeader)) return "it includes vmodkit/varnish.hpp";
  return code.some(includesInternals) ? "it includes cache/cache_varnishd.h" : undefined;
}

/** `generatedBodies` is a header that is compiled after the main source. */
export function sdkRecipe(
  context: PlanContext,
  module: Module,
  flags: readonly string[],
  generatedBodies?: string,
): Recipe {
  const { vmod, settings } = module;
  const sources = { ...sourcesOf(context.layout, vmod.name, settings.exclude), generatedBodies };
  return {
    name: vmod.name,
    optional: !!vmod.optional || settings.optional,
    wantedLibraries: [...librariesOf(module), ...optionalLibrariesOf(module)],
    neededLibraries: (found) => librariesOf(withPresentFeatures(module, found)),
    bodies: bodiesOf(vmod),
    candidateSources: allSourcesOf(context.layout, vmod.name),
    generate: () => context.host.glue(vmod, glueFolder(context, vmod.name), context.report),
    targets: (glue, found) =>
      sdkTargets(context, withPresentFeatures(module, found), sources, glue, found, flags),
    notices: (found) => missingFeatures(module, found),
  };
}

export const cpp: Language = {
  name: "c++",
  title: "C++",
  recognises: () => true,
  hosts: ["varnish", "node"],
  whyNotInNode,
  async recipesFor(context, modules) {
    const flags = modules.length > 0 ? await localAddressFlags(context.toolchain.cxx) : [];
    return { recipes: modules.map((module) => sdkRecipe(context, module, flags)) };
  },
};
