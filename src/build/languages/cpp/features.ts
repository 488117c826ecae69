/** Optional features of parts, such as a database driver, that are built only if their library is installed. */
import type { Feature, Part } from "../../../project/parts/catalog.ts";
import type { Module } from "../../../project/modules.ts";
import { describeFailures } from "../../../system/checks.ts";
import type { Libraries } from "../language.ts";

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

/** A notice for each feature that the module is built without. */
export function missingFeatures({ parts }: Module, libraries: Libraries): string[] {
  return parts.flatMap(({ name, features }) =>
    features.flatMap((feature) => {
      const obstacle = obstacleTo(feature, libraries);
      return obstacle ? `the part ${name} is built without ${feature.name}: ${obstacle}` : [];
    }),
  );
}
