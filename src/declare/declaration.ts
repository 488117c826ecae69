/** Loads one declaration of either kind, and validates it. */
import type { Report } from "../model/diagnostics.ts";
import type { Vmod } from "../model/interface.ts";
import { validate } from "../model/validate.ts";
import { shownPath } from "../system/files.ts";
import { readText } from "../system/text.ts";
import { parseVcc } from "./vcc/parse.ts";

export const TYPESCRIPT_SUFFIX = ".vmod.ts";

export interface Declared {
  vmod: Vmod;
  file: string;
  /** Whether the file's text alone decides the model. */
  selfContained: boolean;
}

export async function loadDeclaration(file: string, report: Report): Promise<Declared | undefined> {
  const source = readText(file);
  let loaded: Omit<Declared, "file"> | undefined;
  if (file.endsWith(".ts")) {
    // The TypeScript loader is slow to import, so only who needs it pays.
    const { evaluateDeclaration } = await import("./typescript/load.ts");
    loaded = await evaluateDeclaration(shownPath(file), source, report);
  } else {
    const vmod = parseVcc(shownPath(file), source, report);
    loaded = vmod && { vmod, selfContained: true };
  }
  if (loaded) validate(loaded.vmod, report);
  return loaded && { ...loaded, file };
}
