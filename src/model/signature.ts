/** Signatures as a VCL author reads them. */
import { textOfCString } from "./defaults.ts";
import { callablesOf, texts, visibleArgs } from "./interface.ts";
import type { Argument, Callable, Type, Vmod } from "./interface.ts";

export function typeText(type: Type): string {
  const listed = type.name === "ENUM" && type.values;
  return listed ? `ENUM {${texts(type.values).join(", ")}}` : type.name;
}

function defaultText({ type, default: token }: Argument): string {
  if (!token) return "";
  if (type.name === "BOOL") return token.text === "0" ? "=false" : "=true";
  const text = textOfCString(token.text);
  return `=${text === undefined ? token.text : JSON.stringify(text)}`;
}

function argumentText(arg: Argument): string {
  const text = [typeText(arg.type), arg.name].filter(Boolean).join(" ") + defaultText(arg);
  return arg.optional ? `[${text}]` : text;
}

export function vclSignature(module: string, callable: Callable): string {
  const args = `(${visibleArgs(callable.member).map(argumentText).join(", ")})`;
  const { name } = callable.member;
  if (callable.kind === "constructor") return `new x${name} = ${module}.${name}${args}`;
  const owner = callable.object ? `x${callable.object.name}` : module;
  return `${typeText(callable.member.returns)} ${owner}.${name}${args}`;
}

export function vclSynopsis(vmod: Vmod): string {
  const signatures = callablesOf(vmod).map((callable) => vclSignature(vmod.name, callable));
  return [`import ${vmod.name};`, "", ...signatures].join("\n").trimEnd();
}
