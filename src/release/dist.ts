/** Makes the source tarball or the Debian package. */
import * as fs from "node:fs";
import path from "node:path";
import { hooksOf } from "../project/config/hooks.ts";
import { requireMet } from "../project/config/requirements.ts";
import { loadSettings } from "../project/config/load.ts";
import { VmodkitError } from "../model/errors.ts";
import { generate } from "../project/generate.ts";
import { findProject, type Layout } from "../project/layout.ts";
import { packageJsonOf } from "../project/packages.ts";
import { writeIfChanged } from "../system/files.ts";
import { withScratch } from "../system/scratch.ts";
import { readSource } from "../system/text.ts";
import { debFileName, makeDeb } from "./deb.ts";
import type { ObtainOptions } from "../build/prebuilt/obtain.ts";
import { requireRightTypes } from "../build/type-check.ts";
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
  await hook("beforeDist");
  await generate({ directory: layout.root, onHookOutput: options.onHookOutput });
  // `install` checks the modules of a Debian package.
  if (!options.deb) await requireRightTypes(layout, options);
  writeIfChanged(
    file,
    await withScratch((scratch) =>
      options.deb
        ? makeDeb(layout, file, scratch, options)
        : makeTarball(layout.root, `${name}-${version}`, scratch),
    ),
  );
  await hook("afterDist", file);
  return { file };
}
