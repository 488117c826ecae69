/** Tells whether a project would still make the binary that it has prebuilt. */
import { existsSync, realpathSync } from "node:fs";
import path from "node:path";
import type { Layout } from "../../project/layout.ts";
import { typeScriptModules } from "../../project/modules.ts";
import { packageJsonOf } from "../../project/packages.ts";
import { packageVersion } from "../../system/package.ts";
import { ENGINE } from "../languages/typescript/engine-files.ts";
import { digestOfFiles, type Ingredients, type Prebuilt } from "./manifest.ts";

/** vmodkit's version stands for its own files. It does not matter where a package is installed. */
function digestOfBundle(root: string, inputs: readonly string[]): string {
  const files = [...inputs, path.join(root, "tsconfig.json")].filter(
    (file) => !file.startsWith(ENGINE + path.sep) && existsSync(file),
  );
  return digestOfFiles(files, (file) => path.relative(root, file).replace(/.*node_modules\//, ""));
}

/** It bundles the body again, since any file that the body imports may have changed. */
async function ingredientsOf(layout: Layout, name: string): Promise<Ingredients> {
  const vmodkit = packageVersion();
  const [vmod] = await typeScriptModules(layout, { modules: [name] });
  if (!vmod) return { vmodkit };
  const made = await (await import("../languages/typescript/bundle.ts")).bundle(layout, vmod);
  const packages = made.packages
    .map(packageJsonOf)
    .flatMap(({ name, version }) => (name ? `${name}@${version ?? ""}` : []));
  return {
    vmodkit,
    bundle: {
      sha256: digestOfBundle(realpathSync(layout.root), made.inputs),
      packages: [...new Set(packages)].sort(),
    },
  };
}

export type IngredientsByName = (name: string) => Promise<Ingredients>;

/** For one command. A module has an entry for each platform and Varnish, but is bundled once. */
export function ingredientsIn(layout: Layout): IngredientsByName {
  const known = new Map<string, Promise<Ingredients>>();
  return (name) => {
    const ingredients = known.get(name) ?? ingredientsOf(layout, name);
    known.set(name, ingredients);
    return ingredients;
  };
}

/** Undefined if the entry is up to date. */
export function changeSince(entry: Prebuilt, { vmodkit, bundle }: Ingredients): string | undefined {
  if (entry.vmodkit === undefined) return "an older vmodkit built it";
  if (entry.vmodkit !== vmodkit) return `vmodkit ${entry.vmodkit} built it, and this is ${vmodkit}`;
  const added = bundle?.packages.filter((name) => !entry.bundle?.packages.includes(name)) ?? [];
  if (added.length > 0) return `it was built without ${added.join(", ")}`;
  if (entry.bundle?.sha256 === bundle?.sha256) return undefined;
  return "a file that its body imports has changed since it was built";
}
