/** Bodies in plain C against Varnish's own headers, as `new --language c` makes them. */
import type { CModule } from "../../../autotools/facts.ts";
import { lower } from "../../../declare/vcc/lower.ts";
import { printVcc } from "../../../declare/vcc/print.ts";
import { emitVsc } from "../../../emit/vsc.ts";
import { librariesOf, type Module } from "../../../project/modules.ts";
import { allSourcesOf, sourcesOf } from "../../../project/sources.ts";
import { vccSyntax, vscDirective } from "../../../varnish/generators.ts";
import type { Installation } from "../../../varnish/installation.ts";
import type { Language, PlanContext } from "../language.ts";
import { recipeInC } from "./recipe.ts";

function describe({ layout, report }: PlanContext, module: Module, varnish: Installation): CModule {
  const { vmod } = module;
  for (const { at } of vmod.link.parts)
    report(at, "parts are C++, and this module has only C", "remove this, or add NAME.cpp");
  return {
    name: vmod.name,
    optional: vmod.optional,
    vcc: printVcc({ ...lower(vmod, vccSyntax(varnish), report), event: vmod.event }),
    counters: vmod.counters.length > 0 ? { [vmod.name]: emitVsc(vmod, vscDirective(varnish)) } : {},
    header: "",
    sources: allSourcesOf(layout, vmod.name),
    includes: [layout.sources(vmod.name)],
    flags: [],
    pkgConfig: librariesOf(module),
  };
}

export const plainC: Language = {
  name: "c",
  title: "C",
  recognises(layout, module, exclude) {
    const { main, others } = sourcesOf(layout, module, exclude);
    return !main && others.length > 0 && others.every((file) => file.endsWith(".c"));
  },
  hosts: ["varnish"],
  recipesFor(context, modules) {
    const { varnish } = context;
    if (!varnish) return { recipes: [] };
    const described = modules.map((module) => describe(context, module, varnish));
    return { recipes: described.map((module) => recipeInC(context, module, varnish)) };
  },
};
