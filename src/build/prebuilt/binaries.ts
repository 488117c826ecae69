/** A project's modules as they are handed on: optimised and stripped. */
import { readFileSync } from "node:fs";
import path from "node:path";
import { findModules } from "../../autotools/find.ts";
import { parseVcc } from "../../declare/vcc/parse.ts";
import { emitManPage, manFileName } from "../../emit/man.ts";
import { VmodkitError } from "../../model/errors.ts";
import type { Vmod } from "../../model/interface.ts";
import type { Layout } from "../../project/layout.ts";
import { loadModules } from "../../project/modules.ts";
import { run } from "../../system/programs.ts";
import { readText } from "../../system/text.ts";
import { compile, type Skipped } from "../compile.ts";
import { currentPlan } from "../current-plan.ts";
import { withOwnId } from "../file-id.ts";
import { generate, startJob, withWorkFolder } from "../job.ts";
import type { BuildOptions } from "../options.ts";
import { returnToOwner } from "../ownership.ts";
import type { Buildable } from "../plan.ts";

export interface Binary {
  name: string;
  binary: Buffer;
  man?: { name: string; text: string };
}

export type ReleaseOptions = Pick<
  BuildOptions,
  "directory" | "varnishPrefix" | "without" | "onOutput" | "onHookOutput"
>;

/** Mistakes in the .vcc of an autotools project are left for vmodtool to judge. */
export async function interfacesOf(layout: Layout): Promise<Vmod[]> {
  const declared = (await loadModules(layout)).map(({ vmod }) => vmod);
  const found = findModules(layout).flatMap(
    ({ vcc }) => parseVcc(vcc, readText(vcc), () => undefined) ?? [],
  );
  return [...declared, ...found];
}

async function stripped(
  layout: Layout,
  { linked, placeholderId = "" }: Buildable,
): Promise<Buffer> {
  const file = path.join(layout.work, "stripped.so");
  const flags = ["--strip-unneeded", "--remove-section=.comment"];
  const { ok, output } = await run(["strip", ...flags, "-o", file, linked]);
  if (!ok) throw new VmodkitError("build", `strip failed on ${linked}: ${output.trim()}`);
  return withOwnId(readFileSync(file), placeholderId);
}

async function binariesOf(layout: Layout, modules: readonly Buildable[]): Promise<Binary[]> {
  const interfaces = await interfacesOf(layout);
  const binaries: Binary[] = [];
  for (const module of modules) {
    const vmod = interfaces.find(({ name }) => name === module.name);
    binaries.push({
      name: module.name,
      binary: await stripped(layout, module),
      man: vmod && { name: manFileName(vmod), text: emitManPage(vmod) },
    });
  }
  return binaries;
}

/** A build that publishes nothing. By default it has all modules, except those that are skipped. */
export async function buildBinaries(
  layout: Layout,
  { varnishPrefix, without, onOutput, onHookOutput }: ReleaseOptions,
  modules: readonly string[] = [],
): Promise<{ binaries: Binary[]; skipped: Skipped[] }> {
  const options = { varnishPrefix, without, onOutput, onHookOutput, modules };
  const job = await startJob(layout, options);
  try {
    await generate(job);
    const built = await withWorkFolder(job, async () => {
      const compiled = await compile(job, await currentPlan(job));
      return { binaries: await binariesOf(layout, compiled.modules), skipped: compiled.skipped };
    });
    await job.hook("afterBuild");
    return built;
  } finally {
    await returnToOwner(layout);
  }
}
