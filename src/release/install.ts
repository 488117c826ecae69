/** Puts modules where varnishd finds them, and takes them away again. */
import path from "node:path";
import { requireKnownModules } from "../project/select.ts";
import { messageOf, VmodkitError } from "../model/errors.ts";
import { enclosingProject } from "../project/layout.ts";
import { applyChanges, isTaken, type Change } from "../system/changes.ts";
import { listFolder } from "../system/files.ts";
import { libraryFileName, VARNISH_MODULES } from "../varnish/names.ts";
import { findServer } from "../varnish/server.ts";
import { obtain, type ObtainOptions } from "../build/prebuilt/obtain.ts";
import {
  bundledSupplier,
  packageSuppliers,
  projectSupplier,
  type Supplier,
} from "../build/prebuilt/suppliers.ts";
import { requireRightTypes } from "../build/type-check.ts";
import { copiesOf, isForeignModule, type KeptCopy } from "./foreign-files.ts";
import { placesFor, requireUnpackaged, requireWritable, type PlaceOptions } from "./places.ts";

export interface InstallOptions extends ObtainOptions, PlaceOptions {
  /** By default the project's and its packages' or, outside a project, the bundled ones. */
  modules?: readonly string[];
  dryRun?: boolean;
}

export interface InstallResult {
  vmoddir: string;
  /** `man` is the installed man page, if any. `prebuilt` and `man` are not known in a dry run. */
  modules: { name: string; file: string; prebuilt?: boolean; man?: string }[];
  files: string[];
  /** The files that vmodkit had not built, and where they are now. Absent if there were none. */
  kept?: KeptCopy[];
}

/** Each supplier with the names that are asked of it, or with none for all. */
async function ordersFor(options: InstallOptions): Promise<[Supplier, string[] | undefined][]> {
  const { modules: names = [] } = options;
  const layout = enclosingProject(options);
  const suppliers = layout
    ? [await projectSupplier(layout), ...(await packageSuppliers(layout))]
    : [await bundledSupplier()];
  if (names.length === 0) return suppliers.map((supplier) => [supplier, undefined]);
  const holder = (name: string): Supplier | undefined =>
    suppliers.find((supplier) => supplier.names.includes(name));
  if (layout && !names.every(holder)) suppliers.push(await bundledSupplier());
  await requireKnownModules(
    suppliers.flatMap((supplier) => supplier.names.map((name) => ({ name }))),
    names,
  );
  return suppliers.map((supplier) => [
    supplier,
    [...new Set(names)].filter((name) => holder(name) === supplier),
  ]);
}

async function namesFor(options: InstallOptions): Promise<string[]> {
  const all = (await ordersFor(options))
    .flatMap(([supplier, names]) => names ?? supplier.names)
    .filter((name) => !options.without?.includes(name));
  const taken = all.find((name) => VARNISH_MODULES.includes(name));
  if (taken === undefined) return all;
  throw new VmodkitError("install", `${taken} is one of Varnish's own modules; rename this one`);
}

async function change(
  changes: Change[],
  vmoddir: string,
  foreign: readonly string[],
): Promise<Pick<InstallResult, "kept">> {
  const copies = copiesOf(foreign);
  const all = [...copies.map((copy) => copy.change), ...changes];
  // A folder that is made must be open to varnishd's user, whatever the caller's umask is.
  await applyChanges(all, undefined, 0o755).catch((cause: unknown) => {
    throw new VmodkitError("install", `nothing was changed in ${vmoddir}: ${messageOf(cause)}`, {
      cause,
    });
  });
  return copies.length > 0 ? { kept: copies.map(({ file, copy }) => ({ file, copy })) } : {};
}

/** Nothing is written until varnishd has accepted every module. A running varnishd is not harmed. */
export async function install(options: InstallOptions = {}): Promise<InstallResult> {
  const server = await findServer(options);
  const { vmoddir, mandir } = placesFor(server, options);
  const fileOf = (name: string): string => path.join(vmoddir, libraryFileName(name));
  const wanted = await namesFor(options);
  if (options.dryRun) {
    const modules = wanted.map((name) => ({ name, file: fileOf(name) }));
    return {
      vmoddir,
      modules,
      files: modules.flatMap(({ name, file }) => [
        file,
        ...(mandir ? [path.join(mandir, "man3", `vmod_${name}.3`)] : []),
      ]),
    };
  }
  await requireUnpackaged(wanted.map(fileOf));
  for (const folder of [vmoddir, ...(mandir ? [path.join(mandir, "man3")] : [])])
    requireWritable(folder);

  const obtained = [];
  for (const [supplier, names] of await ordersFor(options)) {
    const ofSupplier = await obtain(supplier, server, options, names);
    const modules = ofSupplier.map(({ name }) => name);
    if (supplier.isOwn && modules.length > 0)
      await requireRightTypes(supplier.layout, { ...options, modules });
    obtained.push(...ofSupplier);
  }
  const modules: InstallResult["modules"] = [];
  const changes: Change[] = [];
  for (const { name, binary, man, prebuilt } of obtained) {
    const module: InstallResult["modules"][number] = { name, file: fileOf(name), prebuilt };
    modules.push(module);
    changes.push({ file: module.file, content: binary, mode: 0o755 });
    if (!man || !mandir) continue;
    module.man = path.join(mandir, `man${path.extname(man.name).charAt(1)}`, man.name);
    changes.push({ file: module.man, content: man.text, mode: 0o644 });
  }
  const foreign = modules
    .filter(({ file }) => isForeignModule(file))
    .flatMap(({ file, man }) => (man ? [file, man] : [file]));
  const kept = await change(changes, vmoddir, foreign);
  return { vmoddir, modules, files: changes.map(({ file }) => file), ...kept };
}

/** Removes what `install` with the same options puts in place. Returns the files that were there. */
export async function uninstall(
  options: InstallOptions = {},
): Promise<{ removed: string[] } & Pick<InstallResult, "kept">> {
  const { vmoddir, mandir } = placesFor(await findServer(options), options);
  const pages = listFolder(mandir ?? "")
    .filter((section) => /^man\d$/.test(section))
    .map((section) => path.join(mandir ?? "", section))
    .flatMap((folder) => listFolder(folder).map((page) => path.join(folder, page)));
  const groups = (await namesFor(options)).map((name) => [
    path.join(vmoddir, libraryFileName(name)),
    ...pages.filter((page) => /^vmod_(\w+)\.\d\w*$/.exec(path.basename(page))?.[1] === name),
  ]);
  const removed = groups.flat().filter(isTaken);
  await requireUnpackaged(removed);
  if (options.dryRun) return { removed };
  for (const file of removed) requireWritable(path.dirname(file));
  const foreign = groups.filter(([library = ""]) => isForeignModule(library)).flat();
  const removals = removed.map((file): Change => ({ file, remove: true }));
  return { removed, ...(await change(removals, vmoddir, foreign)) };
}
