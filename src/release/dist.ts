/** Makes the source tarball or the Debian package. */
import * as fs from "node:fs";
import path from "node:path";
import { hooksOf } from "../project/config/hooks.ts";
import { requireMet } from "../project/config/requirements.ts";
import { loadSettings } from "../project/config/load.ts";
import { VmodkitError } from "../model/errors.ts";
import { allOutputs, generate } from "../project/generate.ts";
import { configureScriptIn, findProject, type Layout } from "../project/layout.ts";
import { loadModules } from "../project/modules.ts";
import { readRecord, RECORD } from "../project/parts/record.ts";
import { packageJsonOf } from "../project/packages.ts";
import { fileStamp, isFolder, writeIfChanged } from "../system/files.ts";
import { withScratch } from "../system/scratch.ts";
import { readSource } from "../system/text.ts";
import { debFileName, makeDeb } from "./deb.ts";
import type { ObtainOptions } from "../build/prebuilt/obtain.ts";
import { requireRightTypes } from "../build/type-check.ts";
import { isGeneratedChangeLog } from "./changelog.ts";
import { requireComplete } from "./left-out.ts";
import { filesToPack, gitFiles, isCheckout } from "./packed-files.ts";
import { makeTarball } from "./tarball.ts";

export interface DistOptions extends ObtainOptions {
  /** A Debian package, in place of the source tarball. */
  deb?: boolean;
  dryRun?: boolean;
}

function identityOf({ root }: Layout): { name: string; version: string } {
  const script = path.join(root, "configure.ac");
  const [, title, number] =
    /AC_INIT\(\s*\[?([\w.+-]+)\]?\s*,\s*\[?(\d[\w.+-]*)/.exec(
      fs.existsSync(script) ? readSource(script).toString() : "",
    ) ?? [];
  const { name = title, version = number } = packageJsonOf(root);
  if (!name || !version || !/^\d[\da-z.+-]*$/i.test(version))
    throw new VmodkitError("project", `${root} needs a package.json with a name and a version`);
  return { name: name.replace(/^@/, "").replace(/[^\w.+-]/g, "-"), version };
}

/** The stamp of each file that git neither tracks nor ignores. */
async function untrackedFiles(root: string): Promise<Map<string, string>> {
  const names = (await isCheckout(root))
    ? await gitFiles(root, "--others", "--exclude-standard")
    : [];
  return new Map(names.map((name) => [name, fileStamp(path.join(root, name))]));
}

async function generatedFiles(layout: Layout, before: Map<string, string>): Promise<string[]> {
  const { root } = layout;
  const outputs = (await allOutputs(layout)).filter(({ committed }) => committed);
  const ofHooks = [...(await untrackedFiles(root))].filter(
    ([name, stamp]) => before.get(name) !== stamp && !isFolder(path.join(root, name)),
  );
  return [
    ...outputs.map(({ file }) => path.relative(root, file)),
    ...ofHooks.map(([name]) => name),
    RECORD,
    ...Object.keys(readRecord(root).files),
    ...(isGeneratedChangeLog(path.join(root, "ChangeLog")) ? ["ChangeLog"] : []),
  ];
}

async function sourceTarball(
  layout: Layout,
  top: string,
  generated: string[],
  scratch: string,
  options: DistOptions,
): Promise<Buffer> {
  const { root } = layout;
  const modules = await loadModules(layout);
  const declarations = [...modules.map(({ file }) => file), configureScriptIn(root) ?? []]
    .flat()
    .map((file) => path.relative(root, file));
  const packing = await filesToPack(root, {
    generated,
    declarations: declarations.length > 0 ? declarations : ["package.json"],
  });
  for (const name of packing.leftOut)
    options.onNotice?.(`left out ${name.replaceAll("\n", "\\n")}`);
  const tarball = await makeTarball(root, packing.packed, top, scratch);
  await requireComplete(layout, modules, packing, path.join(scratch, top), options);
  return tarball;
}

/** Writes NAME-VERSION.tar.gz, or the Debian package, into the project's root. */
export async function dist(options: DistOptions = {}): Promise<{ file: string }> {
  const layout = findProject(options);
  const { name, version } = identityOf(layout);
  const file = path.join(
    layout.root,
    options.deb ? await debFileName(name, version) : `${name}-${version}.tar.gz`,
  );
  if (options.dryRun) return { file };
  const settings = await loadSettings(layout);
  await requireMet(settings);
  const hook = hooksOf(layout, settings, options);
  const untracked = options.deb ? undefined : await untrackedFiles(layout.root);
  await hook("beforeDist");
  await generate({ directory: layout.root, onHookOutput: options.onHookOutput });
  // `install` checks the modules of a Debian package.
  if (!options.deb) await requireRightTypes(layout, options);
  writeIfChanged(
    file,
    await withScratch(async (scratch) => {
      if (!untracked) return makeDeb(layout, file, scratch, options);
      const generated = await generatedFiles(layout, untracked);
      return sourceTarball(layout, `${name}-${version}`, generated, scratch, options);
    }),
  );
  await hook("afterDist", file);
  return { file };
}
