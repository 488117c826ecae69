/** From the targets of all modules to a configured CMake project. */
import path from "node:path";
import { PACKAGE_ROOT } from "../../system/package.ts";
import type { Products } from "../incremental/products.ts";
import type { ModuleTargets, PlanContext } from "../languages/language.ts";
import { readCompileCommands, writeCompileCommands } from "./compile-commands.ts";
import { binaryFolder, configure } from "./configure.ts";
import { cmakeLists } from "./lists.ts";
import { listProducts } from "./products.ts";
import type { Unit } from "./targets.ts";

export interface CMakeProject {
  products: Products;
  /** The compilation database, for editors. */
  compileCommands: string;
}

/** Where several modules have a unit of one name, the first module's counts. */
function distinctUnits(targets: readonly ModuleTargets[]): Unit[] {
  const units = targets.flatMap((target) => target.units).reverse();
  return [...new Map(units.map((unit) => [unit.name, unit])).values()];
}

export async function configureProject(
  context: PlanContext,
  targets: readonly ModuleTargets[],
): Promise<CMakeProject> {
  const { layout, variant, folder, toolchain } = context;
  const libraries = targets.map(({ library }) => library);
  const places = {
    vmodkit: PACKAGE_ROOT,
    ".": layout.root,
    ".vmodkit": layout.work,
    // The same for each host, since they share objects.
    ".vmodkit/build/any/out": binaryFolder(folder),
  };
  const units = distinctUnits(targets);
  const hasOwnDialect = targets.some((target) => target.hasOwnDialect);
  const lists = cmakeLists(variant, units, libraries, places, toolchain.generator, {
    hasOwnDialect,
  });
  await configure(folder, lists, toolchain, context.options.force ?? false);
  const wrappers = targets.flatMap(({ wrapper }) => wrapper ?? []);
  const sources = new Map(wrappers.map(({ file, includes }) => [file, includes]));
  const commands = targets.length > 0 ? readCompileCommands(folder) : [];
  const compileCommands = writeCompileCommands(folder, commands, sources);
  context.watch([path.join(binaryFolder(folder), "CMakeCache.txt"), compileCommands]);
  return { compileCommands, products: listProducts(context, commands, units, libraries, lists) };
}
