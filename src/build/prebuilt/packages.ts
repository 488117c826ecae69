/** The modules of the npm packages that a project depends on. */
import { VmodkitError } from "../../model/errors.ts";
import type { Layout } from "../../project/layout.ts";
import { modulePackages, packageJsonOf } from "../../project/packages.ts";
import type { BuildOptions } from "../options.ts";

export interface PackagedModule {
  name: string;
  binary: Buffer;
  /** The name of the npm package. */
  package: string;
}

/** The options for the project's own modules: `without` may also name modules of its packages. */
export async function withoutPackaged(
  layout: Layout,
  options: BuildOptions,
): Promise<BuildOptions> {
  if (!options.without?.length) return options;
  const { packageSuppliers } = await import("./suppliers.ts");
  const packaged = (await packageSuppliers(layout)).flatMap(({ names }) => names);
  return { ...options, without: options.without.filter((name) => !packaged.includes(name)) };
}

/** None for Node. The rest of this folder is imported only if there are such packages. */
export async function modulesOfPackages(
  layout: Layout,
  options: BuildOptions,
): Promise<PackagedModule[]> {
  if (options.target === "node" || modulePackages(layout.root).length === 0) return [];
  const { findServer } = await import("../../varnish/server.ts");
  const { packageSuppliers } = await import("./suppliers.ts");
  const { obtain } = await import("./obtain.ts");
  const server = await findServer(options);
  const modules: PackagedModule[] = [];
  for (const supplier of await packageSuppliers(layout)) {
    const { name = supplier.layout.root } = packageJsonOf(supplier.layout.root);
    const twin = modules.find((module) => supplier.names.includes(module.name));
    if (twin) {
      const problem = `both ${twin.package} and ${name} have a module ${twin.name}`;
      throw new VmodkitError("project", problem);
    }
    for (const module of await obtain(supplier, server, options))
      modules.push({ name: module.name, binary: module.binary, package: name });
  }
  return modules;
}
