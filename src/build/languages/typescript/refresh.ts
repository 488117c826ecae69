/** Keeps the files that are made from a TypeScript body up to date. They suit both hosts. */
import { realpathSync, statSync } from "node:fs";
import path from "node:path";
import type { Vmod } from "../../../model/interface.ts";
import type { Layout } from "../../../project/layout.ts";
import { fileStamp, readCachedJson, sha256, writeIfChanged } from "../../../system/files.ts";
import { PACKAGE_ROOT, packagePath } from "../../../system/package.ts";
import type { Bundled, BundleOutputs } from "./bundled.ts";
import { resolutionInputs } from "./resolution-inputs.ts";

interface Stored {
  key: string;
  stamps: [file: string, stamp: string][];
  bundled: Bundled;
}

/** The clock that stamps files can be this far behind. */
const CLOCK_SLACK_MILLISECONDS = 20;

/** A bundle that counts its lines has files of its own. */
function stemOf(layout: Layout, name: string, coverage: boolean): string {
  return path.join(layout.generated(name), coverage ? `${name}.coverage` : name);
}

export function bundleOutputs(layout: Layout, name: string, coverage: boolean): BundleOutputs {
  const stem = stemOf(layout, name, coverage);
  return { body: `${stem}.body.hpp`, room: `${stem}.bundle.c`, bytes: `${stem}.bundle.bin` };
}

export async function refreshBundle(
  layout: Layout,
  vmod: Vmod,
  coverage: boolean,
): Promise<Bundled> {
  const record = `${stemOf(layout, vmod.name, coverage)}.bundle.json`;
  const release = fileStamp(packagePath("dist/tsbuildinfo"));
  const key = sha256(JSON.stringify([vmod, layout.root, PACKAGE_ROOT, release]));
  const stored = readCachedJson(record) as Stored | undefined;
  if (stored?.key === key && stored.stamps.every(([file, stamp]) => fileStamp(file) === stamp))
    return stored.bundled;

  const started = Date.now() - CLOCK_SLACK_MILLISECONDS;
  // Imported late: a build that finds nothing changed needs no esbuild.
  const { writeBundle } = await import("./write-bundle.ts");
  const outputs = bundleOutputs(layout, vmod.name, coverage);
  const bundled = await writeBundle(layout, vmod, outputs, coverage);
  const { inputs } = bundled;
  const read = new Set([...inputs, ...resolutionInputs(realpathSync(layout.root), inputs)]);
  const stamps = [...read, ...Object.values(outputs)].map((file): [string, string] => {
    const stamp = fileStamp(file);
    const changed = statSync(file, { throwIfNoEntry: false })?.ctimeMs ?? 0;
    return [file, read.has(file) && changed > started ? "changed during the build" : stamp];
  });
  writeIfChanged(record, JSON.stringify({ key, stamps, bundled } satisfies Stored));
  return bundled;
}
