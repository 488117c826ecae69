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
import { debugFactsOf } from "../../system/elf.ts";
import { run } from "../../system/programs.ts";
import { readText } from "../../system/text.ts";
import { compile } from "../compile.ts";
import { generate, startJob, withWorkFolder } from "../job.ts";
import type { BuildOptions } from "../options.ts";
import { returnToOwner } from "../ownership.ts";
import type { Buildable } from "../plan.ts";
import { prepare, type Skipped } from "../prepare.ts";
import { finishedBinary } from "../finished-binary.ts";

export interface Binary {
  name: string;
  binary: Buffer;
  man?: { name: string; text: string };
  /** What stripping has removed, if that was asked for. */
  debug?: { buildId: string; content: Buffer };
}

export type ReleaseOptions = Pick<
  BuildOptions,
  "directory" | "varnishPrefix" | "without" | "onOutput" | "onHookOutput" | "onProgress"
>;

export interface KeepOptions {
  /** Also keep the debugging information of each binary, for `explain-panic` and gdb. */
  keepDebug?: boolean;
}

/** Mistakes in the .vcc of an autotools project are left for vmodtool to judge. */
export async function interfacesOf(layout: Layout): Promise<Vmod[]> {
  const declared = (await loadModules(layout)).map(({ vmod }) => vmod);
  const found = findModules(layout).flatMap(
    ({ vcc }) => parseVcc(vcc, readText(vcc), () => undefined) ?? [],
  );
  return [...declared, ...found];
}

async function stripped(layout: Layout, module: Buildable): Promise<Buffer> {
  const { linked } = module;
  const file = path.join(layout.work, "stripped.so");
  const flags = ["--strip-unneeded", "--remove-section=.comment"];
  const { ok, output } = await run(["strip", ...flags, "-o", file, linked]);
  if (!ok) throw new VmodkitError("build", `strip failed on ${linked}: ${output.trim()}`);
  return finishedBinary(module, file);
}

async function debugInformation(layout: Layout, { linked }: Buildable): Promise<Binary["debug"]> {
  const { buildId, hasLines } = debugFactsOf(linked);
  if (!buildId || !hasLines) {
    const fix = "remove -g0, -s and --build-id=none from CFLAGS, CXXFLAGS and LDFLAGS";
    throw new VmodkitError("build", `${linked} lacks a build id or debugging information; ${fix}`);
  }
  const file = path.join(layout.work, "stripped.debug");
  const flags = ["--only-keep-debug", "--compress-debug-sections"];
  const { ok, output } = await run(["objcopy", ...flags, linked, file]);
  if (!ok) throw new VmodkitError("build", `objcopy failed on ${linked}: ${output.trim()}`);
  return { buildId, content: readFileSync(file) };
}

async function binariesOf(
  layout: Layout,
  modules: readonly Buildable[],
  { keepDebug }: KeepOptions,
): Promise<Binary[]> {
  const interfaces = await interfacesOf(layout);
  const binaries: Binary[] = [];
  for (const module of modules) {
    const vmod = interfaces.find(({ name }) => name === module.name);
    binaries.push({
      name: module.name,
      binary: await stripped(layout, module),
      man: vmod && { name: manFileName(vmod), text: emitManPage(vmod) },
      debug: keepDebug ? await debugInformation(layout, module) : undefined,
    });
  }
  return binaries;
}

/** A build that publishes nothing. By default it has all modules, except those that are skipped. */
export async function buildBinaries(
  layout: Layout,
  { varnishPrefix, without, onOutput, onHookOutput, onProgress }: ReleaseOptions,
  modules: readonly string[] = [],
  keep: KeepOptions = {},
): Promise<{ binaries: Binary[]; skipped: Skipped[] }> {
  const options = { varnishPrefix, without, onOutput, onHookOutput, onProgress, modules };
  const job = await startJob(layout, options);
  try {
    await generate(job);
    const built = await withWorkFolder(job, async () => {
      const prepared = await prepare(job);
      await compile(job, prepared);
      return {
        binaries: await binariesOf(layout, prepared.modules, keep),
        skipped: prepared.skipped,
      };
    });
    await job.hook("afterBuild");
    return built;
  } finally {
    await returnToOwner(layout);
  }
}
