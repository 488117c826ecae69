/** The TypeScript that an author must write for each declaration. */
import { mayBeAbsent, texts, visibleArgs } from "../../model/interface.ts";
import type { Callable, Member, Type } from "../../model/interface.ts";
import { factsOf, type Form } from "../../model/types.ts";
import { typeScriptNames, isReservedInTypeScript } from "../typings.ts";

/** As an argument and as a result. These are the types of `loadVmod`, seen from the other side. */
const FORM_TYPES: Record<Exclude<Form, "handle">, [argument: string, result: string]> = {
  void: ["never", "void"],
  boolean: ["boolean", "boolean"],
  integer: ["number | bigint", "number | bigint"],
  real: ["number", "number"],
  time: ["number", "number | Date"],
  text: ["string | null", "string | Uint8Array | null"],
  strands: ["string", "string | Uint8Array | null | readonly (string | null)[]"],
  blob: ["Uint8Array", "Uint8Array | null"],
  ip: ["string | null", "string | null"],
  header: ["Header", "Header"],
  http: ["Message", "Message"],
};

/** What a signature to copy shows, where the full list of results would only be noise. */
const USUAL_RESULTS: Partial<Record<Form, string>> = {
  integer: "number",
  time: "number",
  text: "string",
  strands: "string",
  blob: "Uint8Array",
};

function typeOf(type: Type, role: 0 | 1): string {
  if (type.values)
    return texts(type.values)
      .map((value) => `"${value}"`)
      .join(" | ");
  const { form, cpp } = factsOf(type);
  return form === "handle" ? `${cpp.replace("vmodkit::", "")} | null` : FORM_TYPES[form][role];
}

export function typeScriptParameters(member: Member): string {
  const args = visibleArgs(member);
  const names = typeScriptNames(args, ["ctx"]);
  const list = args.map((arg, index) => {
    const isNull = arg.default && ["header", "http"].includes(factsOf(arg.type).form);
    const more = `${isNull ? " | null" : ""}${mayBeAbsent(arg) ? " | undefined" : ""}`;
    return `${names[index] ?? ""}: ${typeOf(arg.type, 0)}${more}`;
  });
  return `(${["ctx: Context", ...list].join(", ")})`;
}

export function typeScriptResult(type: Type): string {
  const result = typeOf(type, 1);
  return result === "void" ? "unknown" : `${result} | Promise<${result}>`;
}

export const EVENT_PARAMETERS = "(ctx: Context, event: VclEvent)";

function exported(keyword: string, name: string, rest: string): string {
  if (!isReservedInTypeScript(name)) return `export ${keyword} ${name}${rest}`;
  return `${keyword} ${name}_${rest}, and: export { ${name}_ as ${name} }`;
}

export function typeScriptEventSignature(name: string): string {
  return exported("function", name, `${EVENT_PARAMETERS}: void`);
}

/** As the author would write it. */
export function typeScriptSignature(callable: Callable): string {
  const { member } = callable;
  const parameters = typeScriptParameters(member);
  if (member.kind === "object") {
    const methods = member.methods.map((method) =>
      typeScriptSignature({ kind: "method", member: method, object: member }),
    );
    const members = [`constructor${parameters}`, ...methods].join("; ");
    return exported("class", member.name, ` { ${members} }`);
  }
  const { returns } = member;
  const usual = returns.values ? undefined : USUAL_RESULTS[factsOf(returns).form];
  const rest = `${parameters}: ${usual ?? typeOf(returns, 1)}`;
  return callable.object ? member.name + rest : exported("function", member.name, rest);
}
