/** A project's modules as they are handed on: optimised and stripped. */
import { readFileSync } from "node:fs";
import path from "node:path";
import { withCompiled, type BuildOptions } from "../build/build.ts";
import type { Skipped } from "../build/compile.ts";
import { withOwnId } from "../build/publish.ts";
import { findModules } from "../autotools/find.ts";
import { emitManPage, manFileName } from "../emit/man.ts";
import { VmodkitError } from "../model/errors.ts";
import type { Vmod } from "../model/interface.ts";
import type { Layout } from "../layout/layout.ts";
import { loadModules } from "../project/modules.ts";
import { run } from "../system/programs.ts";
import { readText } from "../system/text.ts";
import { parseVcc } from "../vcc/parse.ts";

export interface Binary {
  name: string;
  binary: Buffer;
  man?: { name: string; text: string };
}

export type ReleaseOptions = Pick<
  BuildOptions,
  "directory" | "varnishPrefix" | "without" | "onOutput" | "onHookOutput"
>;

/** Somebody else's .vcc is vmodtool's to judge. */
export async function interfacesOf(layout: Layout): Promise<Vmod[]> {
  if (layout.kind !== "autotools") return (await loadModules(layout)).map(({ vmod }) => vmod);
  return findModules(layout.root).flatMap(
    ({ vcc }) => parseVcc(vcc, readText(vcc), () => undefined) ?? [],
  );
}

/** All of its modules by default, but for those that a build leaves out. */
export async function buildBinaries(
  layout: Layout,
  options: ReleaseOptions,
  modules: readonly string[] = [],
): Promise<{ binaries: Binary[]; skipped: Skipped[] }> {
  const { varnishPrefix, without, onOutput, onHookOutput } = options;
  return withCompiled(
    layout,
    { varnishPrefix, without, onOutput, onHookOutput, modules },
    async (compiled) => {
      const interfaces = await interfacesOf(layout);
      const binaries: Binary[] = [];
      for (const { name, linked, placeholderId = "" } of compiled?.modules ?? []) {
        const stripped = path.join(layout.work, "stripped.so");
        const { ok, output } = await run([
          "strip",
          "--strip-unneeded",
          "--remove-section=.comment",
          "-o",
          stripped,
          linked,
        ]);
        if (!ok) throw new VmodkitError("build", `strip failed on ${linked}: ${output.trim()}`);
        const vmod = interfaces.find((each) => each.name === name);
        binaries.push({
          name,
          binary: withOwnId(readFileSync(stripped), placeholderId),
          man: vmod && { name: manFileName(vmod), text: emitManPage(vmod) },
        });
      }
      return { binaries, skipped: compiled?.skipped ?? [] };
    },
  );
}
