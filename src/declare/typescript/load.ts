import path from "node:path";
import type { Position, Report } from "../../model/diagnostics.ts";
import { messageOf } from "../../model/errors.ts";
import type { Vmod } from "../../model/interface.ts";
import { defineConfig } from "./define-config.ts";
import { Cursor } from "./cursor.ts";
import { defineVmod, t } from "./define.ts";
import { runPlainScript } from "./plain-script.ts";
import { readDeclaration } from "./read.ts";
import { readSyntax } from "./syntax.ts";

export interface Evaluated {
  vmod: Vmod;
  /** The same text always gives the same model, so a build may remember it. */
  selfContained: boolean;
}

/** "vmodkit" is this very copy, so a project needs nothing installed into it. */
const VMODKIT = { defineConfig, defineVmod, t };

async function runModule(filename: string, source: string): Promise<unknown> {
  const { createJiti } = await import("jiti");
  const jiti = createJiti(filename, {
    virtualModules: { vmodkit: VMODKIT },
    moduleCache: false,
    fsCache: false,
    interopDefault: false,
  });
  const options = { filename, async: true, forceTranspile: true };
  return ((await jiti.evalModule(source, options)) as { default?: unknown }).default;
}

/** Runs a file, and gives its default export, which `define` should have made. */
export async function evaluateFile(
  file: string,
  source: string,
  define: "defineVmod" | "defineConfig",
  report: Report,
): Promise<{ cursor: Cursor; selfContained: boolean } | undefined> {
  const syntax = readSyntax(file, source, report);
  if (!syntax) return undefined;

  let exported = syntax.plain && runPlainScript(syntax.plain, source, VMODKIT);
  try {
    exported ??= await runModule(path.resolve(file), source);
  } catch (error) {
    const at = thrownAt(error, file, source);
    report(at, messageOf(error).split("\n")[0] ?? "", "the file must run without an error");
    return undefined;
  }

  const cursor = new Cursor(exported, syntax, report);
  if (typeof exported !== "object" || exported === null) {
    cursor.expected("a declaration", `end the file with export default ${define}({ ... })`);
    return undefined;
  }
  return { cursor, selfContained: syntax.selfContained };
}

/** Runs a `.vmod.ts` file. Returns undefined if that gives no declaration at all. */
export async function evaluateDeclaration(
  file: string,
  source: string,
  report: Report,
): Promise<Evaluated | undefined> {
  const evaluated = await evaluateFile(file, source, "defineVmod", report);
  return (
    evaluated && { vmod: readDeclaration(evaluated.cursor), selfContained: evaluated.selfContained }
  );
}

/** jiti keeps the lines of the source but not its columns, so this points at the line's start. */
function thrownAt(error: unknown, file: string, source: string): Position {
  const stack = error instanceof Error ? (error.stack ?? "") : "";
  const line = parseInt(stack.split(`${path.resolve(file)}:`)[1] ?? "") || 1;
  return { file, line, column: Math.max(source.split("\n")[line - 1]?.search(/\S/) ?? 0, 0) + 1 };
}
