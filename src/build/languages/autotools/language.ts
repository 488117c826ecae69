/** The modules of an autotools project. They have no declaration in `vcc/`. */
import path from "node:path";
import { surveyAutotools } from "../../../autotools/survey.ts";
import { VmodkitError } from "../../../model/errors.ts";
import { settingsFor } from "../../../project/config/settings.ts";
import { compilerMessages, unfitArchives } from "../../compiler-output.ts";
import { recipeInC } from "../c/recipe.ts";
import type { Language } from "../language.ts";
import { configurationAdvice } from "./advice.ts";

/** Other people's warnings are not ours to raise. */
const LENIENT = ["-Wno-error", "-Wno-extra"];

export const autotools: Language = {
  name: "autotools",
  title: "C",
  recognises: () => false,
  hosts: ["varnish"],

  async recipesFor(context) {
    const { layout, variant, folder, toolchain, varnish } = context;
    if (layout.kind !== "autotools") return { recipes: [] };
    if (!varnish) throw new VmodkitError("usage", "an autotools VMOD runs only in varnishd");
    const work = path.join(folder, "configure");
    const { modules, facts, inputs } = await surveyAutotools(layout, work, toolchain.cc, varnish);
    context.watch(inputs);
    const recipes = modules.map((module) => {
      const flags = [...LENIENT, ...module.flags];
      const configured = settingsFor(variant.settings, module.name).pkgConfig;
      const pkgConfig = [...module.pkgConfig, ...configured];
      return recipeInC(context, { ...module, flags, pkgConfig }, varnish);
    });
    return { recipes, autotools: facts };
  },

  explainFailure(output, plan) {
    const advice = plan.autotools && configurationAdvice(output, plan.autotools, plan.varnish);
    return [...unfitArchives(output), compilerMessages(output), advice ?? ""].join("\n\n");
  },
};
