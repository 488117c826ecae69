import { emitDeclaration } from "../emit/declaration.ts";
import { DeclarationError, reportForAnyLanguage, type Diagnostic } from "../model/diagnostics.ts";
import { validate } from "../model/validate.ts";
import { shownPath } from "../system/files.ts";
import { readText } from "../system/text.ts";
import { parseVcc } from "../declare/vcc/parse.ts";
import { modernize, type Migrated } from "./old-syntax.ts";

/** An old .vcc in today's syntax, or as a declaration. It writes nothing. */
export function migrate(file: string, options: { to?: "vcc" | "ts" } = {}): Migrated {
  const source = readText(file);
  const { text, changes } = modernize(source);
  const diagnostics: Diagnostic[] = [];
  const report = reportForAnyLanguage(diagnostics);
  const vmod = parseVcc(shownPath(file), text, report);
  if (vmod) validate(vmod, report);
  const declaration = vmod && options.to === "ts" ? emitDeclaration(vmod, report) : undefined;
  if (diagnostics.length > 0) {
    // The new text has other line numbers. Its stanzas are the old one's, in the same order.
    const starts = (whole: string): number[] =>
      whole
        .split("\n")
        .flatMap((line, index) => (/^(\$|\s*(Module|Init|Function) )/.test(line) ? index + 1 : []));
    const [before, after] = [starts(source), starts(text)];
    const lineOf = (line: number): number =>
      before[after.findLastIndex((start) => start <= line)] ?? line;
    throw new DeclarationError(diagnostics.map((each) => ({ ...each, line: lineOf(each.line) })));
  }
  if (declaration === undefined) return { text, changes };
  const abi =
    'Without $ABI, vmodtool took the module as strict. If it includes cache_varnishd.h, add abi: "strict".';
  return { text: declaration, changes: /^\$ABI\b/m.test(text) ? changes : [...changes, abi] };
}
