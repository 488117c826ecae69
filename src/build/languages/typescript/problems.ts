/** What is wrong with a TypeScript body, once its exports are known. */
import path from "node:path";
import {
  typeScriptEventSignature,
  typeScriptSignature,
} from "../../../emit/typescript/signature.ts";
import { formatPosition, type Position } from "../../../model/diagnostics.ts";
import { callablesOf, texts, visibleArgs, type Callable } from "../../../model/interface.ts";
import { memberPath } from "../../../model/names.ts";
import { subroutinesIn } from "../../../model/scopes.ts";
import type { Layout } from "../../../project/layout.ts";
import type { Bundled, PlannedBundle } from "./bundled.ts";

/** JS_MOST_ARGUMENTS in native/engine/quickjs/engine.h, less one for a method's object. */
const MOST_ARGUMENTS = 127;

/** Any call of TypeScript can fail, and varnishd goes on to use the result of a failed call. */
function riskOf({ member }: Callable): string | undefined {
  if (visibleArgs(member).length > MOST_ARGUMENTS)
    return `has more than ${MOST_ARGUMENTS} arguments; write it in C++`;
  if (member.kind === "object") return undefined;
  const { name } = member.returns;
  if (name === "SUB") return "returns SUB, which must never fail; write it in C++";
  if (name !== "HEADER" && name !== "HTTP") return undefined;
  const places = subroutinesIn(texts(member.restrict));
  if (places.length > 0 && !places.includes("init") && !places.includes("fini")) return undefined;
  return `returns ${name}, and so can fail only in a request; declare it with restrict: ["client", "backend"]`;
}

export function problemsOf(
  layout: Layout,
  { vmod, hasCpp }: PlannedBundle,
  { missing, missingMethods }: Bundled,
): string[] {
  const file = path.relative(layout.root, layout.typeScript(vmod.name));
  const problems: string[] = [];
  const lacksBody = (at: Position, name: string, signature: string): void => {
    problems.push(
      `${formatPosition(at)}: ${name} has no body that ${file} exports; write: ${signature}`,
    );
  };
  for (const callable of callablesOf(vmod)) {
    const { member, object } = callable;
    const name = memberPath(callable);
    const isExported = !missing.includes((object ?? member).name);
    if (object ? missingMethods.includes(name) : !isExported && !hasCpp)
      lacksBody(member.at, name, typeScriptSignature(callable));
    const risk = isExported ? riskOf(callable) : undefined;
    if (risk !== undefined) problems.push(`${formatPosition(member.at)}: ${name} ${risk}`);
  }
  const { event } = vmod;
  if (event && missing.includes(event.text) && !hasCpp)
    lacksBody(event.at, event.text, typeScriptEventSignature(event.text));
  return problems;
}
