/** The places that have modules: a project, its packages, and vmodkit itself. */
import { accessSync, constants } from "node:fs";
import path from "node:path";
import { type Layout, enclosingProject, layoutOf } from "../../project/layout.ts";
import { modulePackages } from "../../project/packages.ts";
import { messageOf } from "../../model/errors.ts";
import { sha256, isFolder } from "../../system/files.ts";
import { PACKAGE_ROOT } from "../../system/package.ts";
import { cacheFolder } from "../../system/scratch.ts";
import { interfacesOf } from "./binaries.ts";
import { type Prebuilt, readManifest, manifestOf } from "./manifest.ts";

/** A place that has modules. */
export interface Supplier {
  layout: Layout;
  /** Whether it is the project that the user works on. */
  isOwn: boolean;
  names: string[];
  entries: Prebuilt[];
  /** Why the manifest is of no use. */
  problem?: string;
}

function isInstalled(root: string): boolean {
  return root.split(path.sep).includes("node_modules");
}

/** An installed package is not ours to write into. */
export function installedLayout(root: string): Layout {
  const own = enclosingProject({ directory: root });
  try {
    accessSync(root, constants.W_OK);
    if (own?.root === root && !isInstalled(root)) return own;
  } catch {
    // It is built elsewhere.
  }
  return layoutOf(root, "vmodkit", path.join(cacheFolder(), `build-${sha256(root).slice(0, 16)}`));
}

async function supplierOf(layout: Layout, isOwn: boolean): Promise<Supplier> {
  const hasDeclarations = layout.hasSourcesAnywhere || isFolder(layout.declarations);
  const declared = hasDeclarations
    ? (await interfacesOf(layout)).map(({ name }) => name)
    : undefined;
  try {
    const entries = readManifest(manifestOf(layout.root));
    return {
      layout,
      isOwn,
      entries,
      names: declared ?? [...new Set(entries.map(({ name }) => name))],
    };
  } catch (error) {
    if (!declared) throw error;
    return { layout, isOwn, entries: [], names: declared, problem: messageOf(error) };
  }
}

export function projectSupplier(layout: Layout): Promise<Supplier> {
  return supplierOf(layout, layout.root !== PACKAGE_ROOT && !isInstalled(layout.root));
}

export function packageSuppliers({ root }: Layout): Promise<Supplier[]> {
  return Promise.all(
    modulePackages(root).map((folder) => supplierOf(installedLayout(folder), false)),
  );
}

export function bundledSupplier(): Promise<Supplier> {
  return supplierOf(installedLayout(PACKAGE_ROOT), false);
}
