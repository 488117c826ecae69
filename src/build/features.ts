/** The shares of parts that depend on a library being present. */
import type { Feature, Part } from "../parts/catalog.ts";
import type { Module } from "../project/modules.ts";
import { describeFailures } from "../system/checks.ts";
import type { Library } from "../system/pkg-config.ts";

type Libraries = ReadonlyMap<string, Library>;

function obstacleTo(feature: Feature, libraries: Libraries): string {
  return describeFailures(feature.when.flatMap((name) => libraries.get(name)?.check ?? []));
}

function settled(part: Part, libraries: Libraries): Part {
  const features = part.features.filter((feature) => !obstacleTo(feature, libraries));
  return {
    ...part,
    features,
    files: [...new Set([part, ...features].flatMap(({ files }) => files))],
    dependencies: [part, ...features].flatMap(({ dependencies }) => dependencies),
    pkgConfig: [...part.pkgConfig, ...features.flatMap(({ when }) => when)],
  };
}

/** Merges the features that can be built into their parts, and drops what only the others need. */
export function withPresentFeatures(module: Module, libraries: Libraries): Module {
  const needed = new Set(module.vmod.link.parts.map(({ text }) => text));
  const parts: Part[] = [];
  for (const part of module.parts.toReversed().map((each) => settled(each, libraries))) {
    if (!needed.has(part.name)) continue;
    parts.unshift(part);
    for (const name of part.dependencies) needed.add(name);
  }
  return { ...module, parts };
}

/** A part's own sources see PART_NAME_FEATURE for each feature that is built. */
export function featureMacros({ name, features }: Part): string[] {
  return features.map(
    (feature) => `-D${`PART_${name}_${feature.name}`.replace(/\W/g, "_").toUpperCase()}`,
  );
}

export function noticesOf(modules: readonly Module[], libraries: Libraries): string[] {
  const notices = modules
    .flatMap(({ parts }) => parts)
    .flatMap(({ name, features }) =>
      features.flatMap((feature) => {
        const obstacle = obstacleTo(feature, libraries);
        return obstacle ? `the part ${name} is built without ${feature.name}: ${obstacle}` : [];
      }),
    );
  return [...new Set(notices)];
}
