import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { run } from "../system/programs.ts";
import type { Installation } from "./installation.ts";
import { VARNISH } from "./names.ts";

/** What varnishd exports: the only symbols that a module may leave undefined. */
export async function daemonSymbols(varnish: Installation): Promise<string[]> {
  // The varnishd on PATH may be a script.
  for (const daemon of [varnish.varnishd, path.join(varnish.sbindir, VARNISH.daemon)]) {
    const { ok, stdout } = await run([
      "nm",
      "--dynamic",
      "--defined-only",
      "--portability",
      daemon,
    ]);
    if (ok) return stdout.match(/^\w+/gm) ?? [];
  }
  const fix = "name the installation of the real program with --varnish-prefix";
  throw new VmodkitError("environment", `nm cannot read ${varnish.varnishd}; ${fix}`);
}
