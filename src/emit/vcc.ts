/** The .vcc that is committed beside a TypeScript declaration. */
import type { Vmod } from "../model/interface.ts";
import { printVcc } from "../declare/vcc/print.ts";
import { generatedNotice } from "./c-text.ts";

export function emitVcc(vmod: Vmod): string {
  const copyright = [generatedNotice(vmod), vmod.copyright].filter(Boolean).join("\n\n");
  return printVcc({ ...vmod, copyright });
}
