/** Builds modules for varnishd. */
import path from "node:path";
import { emitVarnishAdapter } from "../../emit/varnish-adapter.ts";
import { emitCounterAdapter, emitVsc } from "../../emit/vsc.ts";
import type { Report } from "../../model/diagnostics.ts";
import type { Vmod } from "../../model/interface.ts";
import { fileStamp, listFolder, writeIfChanged } from "../../system/files.ts";
import { packagePath } from "../../system/package.ts";
import { runVmodtool, runVsctool, vccSyntax, vscDirective } from "../../varnish/generators.ts";
import { installationFiles, type Installation } from "../../varnish/installation.ts";
import { readDaemon } from "../../varnish/loadable.ts";
import { lower } from "../../declare/vcc/lower.ts";
import { printVcc } from "../../declare/vcc/print.ts";
import type { Unit } from "../cmake/targets.ts";
import type { Glue, Host } from "./host.ts";
import { writeInternalHeaders } from "./internal-headers.ts";

const FOLDER = packagePath("native/hosts/varnish");
/** vmodkit/responder.hpp asks for it. */
const STRICT_MACRO = "-DVMODKIT_STRICT_ABI";

async function writeGlue(
  varnish: Installation,
  vmod: Vmod,
  folder: string,
  report: Report,
): Promise<Glue> {
  const lowered = lower(vmod, vccSyntax(varnish), report);
  const sources = new Map([[path.join(folder, "adapter.c"), emitVarnishAdapter(lowered)]]);
  const hasCounters = vmod.counters.length > 0;
  if (hasCounters) sources.set(path.join(folder, "counters.c"), emitCounterAdapter(vmod));
  for (const [file, text] of sources) writeIfChanged(file, text);
  const [placeholderId] = await Promise.all([
    runVmodtool(varnish, folder, printVcc(lowered)),
    hasCounters && runVsctool(varnish, folder, vmod.name, emitVsc(vmod, vscDirective(varnish))),
  ]);
  const exported = `Vmod_${vmod.name}_Data`;
  const isStrict = vmod.abi === "strict";
  const flags = writeInternalHeaders(varnish, vmod, folder).concat(isStrict ? STRICT_MACRO : []);
  const objects = ["host", "variables"].concat(isStrict ? "strict" : []);
  return { sources: [...sources.keys()], objects, exported, placeholderId, flags };
}

export function varnishHost(varnish: Installation, { debug }: { debug: boolean }): Host {
  const inputs = installationFiles(varnish);
  const macros = (["major", "minor", "patch"] as const).map(
    (part) => `-DVARNISHAPI_${part.toUpperCase()}=${varnish.version[part]}`,
  );
  const flags = ["-isystem", varnish.pkgincludedir, "-DVMODKIT_HOST_VARNISH", ...macros];
  // Debugging information would stay in every module, also that of code which the linker drops.
  const hostFlags = debug ? flags : [...flags, "-g0"];
  const unit = (name: string, sources: string[]): Unit => ({
    name,
    sources: sources.map((source) => path.join(FOLDER, source)),
    includes: [FOLDER],
    flags: hostFlags,
    batches: 1,
  });
  const common = listFolder(FOLDER).filter((name) => name.endsWith(".c"));
  return {
    fingerprint: [varnish, inputs.map(fileStamp)],
    inputs,
    units: [
      unit("host", common),
      // In the unit above, their names would stay in every module.
      unit("variables", ["variables/access.c", "variables/table.c"]),
      unit("strict", ["strict/responders.c"]),
    ],
    flags,
    includes: [FOLDER],
    providedSymbols: () => [...readDaemon(varnish).defined],
    glue: (vmod, folder, report) => writeGlue(varnish, vmod, folder, report),
  };
}
