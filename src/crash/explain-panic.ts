/** Explains the panic of a server, with the binaries that this machine has. */
import { existsSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { enclosingProject, type ProjectOptions } from "../project/layout.ts";
import { MANIFEST } from "../project/packages.ts";
import { packagePath } from "../system/package.ts";
import { findVarnish, type VarnishOptions } from "../varnish/installation.ts";
import { explainCrash, type Crash } from "./crash.ts";
import { readPanic } from "./panic-text.ts";

export interface ExplainOptions extends ProjectOptions, VarnishOptions {
  /** Further files and folders with the modules' binaries or their debugging information. */
  search?: readonly string[];
}

async function usualPlaces(options: ExplainOptions): Promise<string[]> {
  const layout = enclosingProject(options);
  const prebuilds = path.dirname(MANIFEST);
  const own = layout ? [layout.vmods, path.join(layout.root, prebuilds)] : [];
  // A panic can be read on a machine without Varnish.
  const installed = await findVarnish(options).then(
    ({ vmoddir }) => [vmoddir],
    () => [],
  );
  return [...own, ...installed, packagePath(prebuilds)];
}

/** `text` is what `varnishadm panic.show` prints, or a log that holds it. */
export async function explainPanic(text: string, options: ExplainOptions = {}): Promise<Crash> {
  const { search = [] } = options;
  const missing = search.find((place) => !existsSync(place));
  if (missing !== undefined) throw new VmodkitError("usage", `there is no ${missing} to search`);
  const panic = readPanic(text);
  if (!panic) {
    const fix = "give it the output of: varnishadm panic.show";
    throw new VmodkitError("usage", `the text holds no panic; ${fix}`);
  }
  const named = search.map((place) => path.resolve(place));
  return explainCrash(panic, [...named, ...(await usualPlaces(options))]);
}
