import { emitBody, NATIVE_LISTS } from "../../../emit/typescript/body.ts";
import { emitRoom, bundleBytes } from "../../../emit/typescript/embedded.ts";
import { objectsOf, type Vmod } from "../../../model/interface.ts";
import { memberPath } from "../../../model/names.ts";
import type { Layout } from "../../../project/layout.ts";
import { writeIfChanged } from "../../../system/files.ts";
import { bundle } from "./bundle.ts";
import type { Bundled, BundleOutputs } from "./bundled.ts";

async function findMissingMethods(vmod: Vmod, source: string): Promise<string[]> {
  if (objectsOf(vmod).length === 0) return [];
  // The parser is slow to import, so only a module with objects pays.
  const { missingMethods } = await import("./missing-methods.ts");
  return missingMethods(vmod, source).map(memberPath);
}

/** Bundles the body, and writes the C and C++ that bring it into the module. */
export async function writeBundle(
  layout: Layout,
  vmod: Vmod,
  outputs: BundleOutputs,
  coverage: boolean,
): Promise<Bundled> {
  const made = await bundle(layout, vmod, coverage);
  const { source, missing, warnings, inputs } = made;
  const natives = NATIVE_LISTS.filter((list) =>
    new RegExp(`native\\d*\\(\\s*"${list}\\.`).test(source),
  );
  writeIfChanged(outputs.body, emitBody(vmod, missing, natives));
  const bytes = bundleBytes(made);
  writeIfChanged(outputs.room, emitRoom(bytes.length));
  writeIfChanged(outputs.bytes, bytes);
  const missingMethods = await findMissingMethods(vmod, source);
  return { missing, missingMethods, natives, warnings, inputs };
}
