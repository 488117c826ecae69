import { rmSync } from "node:fs";
import path from "node:path";
import { hooksOf, type HookOptions } from "./config/hooks.ts";
import { requireMet } from "./config/requirements.ts";
import { loadSettings } from "./config/load.ts";
import { GENERATED_MARK } from "../emit/c-text.ts";
import { emitHeader } from "../emit/header.ts";
import { emitManPage, manFileName } from "../emit/man.ts";
import { emitReference } from "../emit/reference.ts";
import { emitCheck } from "../emit/typescript/check.ts";
import { emitShims } from "../emit/shims.ts";
import { emitTypings } from "../emit/typings.ts";
import { emitVcc } from "../emit/vcc.ts";
import { VmodkitError } from "../model/errors.ts";
import { readIfPresent, shownPath, writeIfChanged } from "../system/files.ts";
import { plainBytes } from "../system/text.ts";
import { TYPESCRIPT_SUFFIX } from "../declare/declaration.ts";
import { findProject, type Layout, type ProjectOptions } from "./layout.ts";
import { loadModules, vccFileName, type Module } from "./modules.ts";
import { findOrphans, referenceFolder } from "./orphans.ts";

export interface Output {
  file: string;
  text: string;
  /** Whether it belongs in version control. The others are in the work folder. */
  committed: boolean;
}

/** All that is generated from a module, whichever host it is built for. */
export function outputsOf(layout: Layout, { vmod, file }: Module): Output[] {
  const { name } = vmod;
  const inWork = (base: string, text: string): Output => ({
    file: path.join(layout.generated(name), base),
    text,
    committed: false,
  });
  const reference = path.join(referenceFolder(layout), `vmod_${name}.md`);
  const outputs = [
    { file: reference, text: emitReference(vmod), committed: true },
    inWork(`${name}.vmod.hpp`, emitHeader(vmod)),
    inWork(`${name}.shims.hpp`, emitShims(vmod)),
    inWork(`${name}.d.ts`, emitTypings(vmod)),
    inWork(manFileName(vmod), emitManPage(vmod)),
  ];
  if (vmod.hasTypeScript) {
    const body = path
      .relative(layout.generated(name), layout.typeScript(name))
      .replace(/ts$/, "js");
    outputs.push(inWork(`${name}.check.ts`, emitCheck(vmod, body)));
  }
  if (!file.endsWith(TYPESCRIPT_SUFFIX)) return outputs;
  const vcc = path.join(layout.declarations, vccFileName(name));
  return [{ file: vcc, text: emitVcc(vmod), committed: true }, ...outputs];
}

export async function allOutputs(layout: Layout): Promise<Output[]> {
  return (await loadModules(layout)).flatMap((module) => outputsOf(layout, module));
}

/** A checkout with other line ends is not stale. */
export function staleOutputs(outputs: readonly Output[]): Output[] {
  return outputs.filter(({ file, text }) => {
    const bytes = readIfPresent(file);
    return !bytes || !plainBytes(bytes).equals(plainBytes(Buffer.from(text)));
  });
}

function requireGenerated(file: string): void {
  const text = readIfPresent(file)?.toString() ?? "";
  if (text.trim() === "" || text.includes(GENERATED_MARK)) return;
  const problem = `${shownPath(file)} was not generated, and would be overwritten`;
  throw new VmodkitError("project", `${problem}; rename or remove it`);
}

function allOrphans(layout: Layout): string[] {
  const { committed, inWork } = findOrphans(layout);
  return [...committed, ...inWork];
}

/**
 * Returns the files that it wrote, and removes those of modules that are gone. An installed
 * package, which is built elsewhere, is not changed.
 */
export function writeOutputs(layout: Layout, outputs: readonly Output[]): string[] {
  const stale = staleOutputs(outputs.filter(({ committed }) => layout.isWritable || !committed));
  for (const { file, committed } of stale) if (committed) requireGenerated(file);
  for (const { file, text } of stale) writeIfChanged(file, text);
  for (const orphan of allOrphans(layout)) rmSync(orphan, { recursive: true, force: true });
  return stale.map(({ file }) => file);
}

export interface GenerateOptions extends ProjectOptions, HookOptions {
  /** Write nothing, and fail if a committed file is stale. */
  check?: boolean;
  dryRun?: boolean;
}

function requireCurrent(layout: Layout, outputs: readonly Output[]): void {
  const stale = staleOutputs(outputs.filter((output) => output.committed));
  const problems = [
    ...stale.map(({ file }) => `${shownPath(file)} is stale`),
    ...findOrphans(layout).committed.map(
      (file) => `${shownPath(file)} is of a module that is gone`,
    ),
  ];
  if (problems.length === 0) return;
  const lines = problems.map((problem) => `${problem}; run: vmodkit generate`);
  throw new VmodkitError("project", lines.join("\n"));
}

/** Writes the generated files that changed, and returns them. It needs no Varnish. */
export async function generate(options: GenerateOptions = {}): Promise<{
  changed: string[];
  /** What was generated for modules that are gone. Absent if there was nothing. */
  removed?: string[];
}> {
  const layout = findProject(options);
  const settings = await loadSettings(layout);
  const hook = hooksOf(layout, settings, options);
  const writes = !options.check && !options.dryRun;
  if (writes) {
    await requireMet(settings);
    await hook("beforeGenerate");
  }
  const outputs = await allOutputs(layout);
  if (options.check) {
    requireCurrent(layout, outputs);
    return { changed: [] };
  }
  const removed = allOrphans(layout);
  const changed = writes
    ? writeOutputs(layout, outputs)
    : staleOutputs(outputs).map(({ file }) => file);
  if (writes) await hook("afterGenerate");
  return removed.length > 0 ? { changed, removed } : { changed };
}
