/** Runs the installation's own vmodtool and vsctool, and knows what they understand. */
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { SCOPES } from "../model/scopes.ts";
import { readIfPresent, writeIfChanged } from "../system/files.ts";
import { run } from "../system/programs.ts";
import type { VccSyntax } from "../declare/vcc/lower.ts";
import { readHeader, type Installation } from "./installation.ts";

/** Read from the tools, not from a version: patch releases have changed the syntax. */
export function vccSyntax(varnish: Installation): VccSyntax {
  const tool = readFileSync(varnish.vmodtool, "utf8");
  const methods = readHeader(varnish, "vcl.h");
  const exists = (scope: string): boolean =>
    !scope.startsWith("vcl_") || methods.includes(`VCL_MET_${scope.slice(4).toUpperCase()}`);
  return {
    scopes: tool.includes('"Restrict":') ? SCOPES.filter(exists) : [],
    version: tool.includes('"Version":'),
    cNames: tool.includes("split(':')"),
  };
}

/** The version of the JSON in which this release wants a module to describe itself. */
export function jsonSyntax(varnish: Installation): string {
  return /\["\$VMOD", "([\d.]+)"/.exec(readFileSync(varnish.vmodtool, "utf8"))?.[1] ?? "unknown";
}

export function vscDirective(varnish: Installation): string {
  return /"(\w+_vsc)_begin::"/.exec(readFileSync(varnish.vsctool, "utf8"))?.[1] ?? "varnish_vsc";
}

interface Job {
  tool: string;
  flags: string[];
  folder: string;
  input: string;
  text: string;
  output: string;
  /** The text of the config.h that the output includes. */
  config?: string;
}

/** The input stays only once its output is complete, so an interrupted run is repeated. */
async function generate(varnish: Installation, job: Job): Promise<void> {
  const input = path.join(job.folder, job.input);
  const output = path.join(job.folder, job.output);
  const done = `${input}.done`;
  if (job.config !== undefined) writeIfChanged(path.join(job.folder, "config.h"), job.config);
  if (readIfPresent(done)?.toString() === job.text && existsSync(output)) return;

  mkdirSync(job.folder, { recursive: true });
  for (const file of [done, output]) rmSync(file, { force: true });
  writeFileSync(input, job.text);
  // Later releases of the tools would put the state of git into the binary.
  const result = await run([varnish.python, "-X", "utf8", job.tool, ...job.flags, job.input], {
    cwd: job.folder,
    env: { GIT_DIR: "/dev/null" },
  });
  if (!result.ok || !existsSync(output)) {
    throw new VmodkitError("build", `${job.tool} failed on ${input}:\n${result.output.trim()}`);
  }
  writeFileSync(done, job.text);
}

/** Writes vcc_if.c and vcc_if.h into `folder`, and returns the file id that vmodtool chose. */
export async function runVmodtool(
  varnish: Installation,
  folder: string,
  vcc: string,
  config = "",
): Promise<string> {
  const job = { folder, input: "vmod.vcc", text: vcc, output: "vcc_if.c", config };
  await generate(varnish, { ...job, tool: varnish.vmodtool, flags: [] });
  const glue = readFileSync(path.join(folder, job.output), "utf8");
  const id = /\.file_id =\s*"(\w{32,})"/.exec(glue)?.[1];
  if (id === undefined) throw new VmodkitError("build", `${varnish.vmodtool} wrote no file id`);
  return id;
}

/** Writes VSC_NAME.c and VSC_NAME.h into `folder`. They need the config.h of `runVmodtool`. */
export function runVsctool(
  varnish: Installation,
  folder: string,
  name: string,
  vsc: string,
): Promise<void> {
  const job = { folder, input: `${name}.vsc`, text: vsc, output: `VSC_${name}.c` };
  return generate(varnish, { ...job, tool: varnish.vsctool, flags: ["-c", "-h"] });
}
