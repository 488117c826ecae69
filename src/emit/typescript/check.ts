/** NAME.check.ts: holds a TypeScript body to its declaration, in the editor and under `tsc`. */
import type { Member, Vmod } from "../../model/interface.ts";
import { isEngineCounter } from "../../model/engine.ts";
import { block, file, generatedNotice } from "../c-text.ts";
import { EVENT_PARAMETERS, typeScriptParameters, typeScriptResult } from "./signature.ts";

const TYPES = [
  "Acl",
  "Backend",
  "Body",
  "Context",
  "Header",
  "Message",
  "Probe",
  "Regex",
  "Stevedore",
  "Sub",
  "VclEvent",
];

/** The engine has these, and TypeScript 5's libraries do not. */
const ENGINE_TYPES = `declare global {
  interface Uint8Array {
    toBase64(options?: { alphabet?: "base64" | "base64url"; omitPadding?: boolean }): string;
    toHex(): string;
  }
  interface Uint8ArrayConstructor {
    fromBase64(text: string, options?: { alphabet?: "base64" | "base64url" }): Uint8Array<ArrayBuffer>;
    fromHex(text: string): Uint8Array<ArrayBuffer>;
  }
}`;

/** A body may take an INT as a `number`. If a bigint does come, arithmetic with it throws. */
function parametersOf(member: Member): string {
  return typeScriptParameters(member).replaceAll("number | bigint", "number");
}

/** A property, not a method, since TypeScript compares the parameters of methods loosely. */
function typeOf(member: Member): string {
  if (member.kind === "function") {
    return `${parametersOf(member)} => ${typeScriptResult(member.returns)}`;
  }
  const methods = member.methods.map((method) => `"${method.name}": ${typeOf(method)};`);
  return `new ${parametersOf(member)} =>${block("", ...methods)}`;
}

/** `body` is the path that imports the author's file. Whatever that leaves out may be C++. */
export function emitCheck(vmod: Vmod, body: string): string {
  const exports = block(
    `"${vmod.name}":`,
    ...vmod.members.map((member) => `"${member.name}"?: ${typeOf(member)};`),
    vmod.event && `"${vmod.event.text}"?: ${EVENT_PARAMETERS} => unknown;`,
    "[other: string]: unknown;",
  );
  const counters = vmod.counters.filter((counter) => !isEngineCounter(counter));
  const used = TYPES.filter((name) => new RegExp(`[:>|<] ?${name}\\b`).test(exports));
  const imports = ["Bodies", "Implements", ...used].join(", ");
  return file(
    `// ${generatedNotice(vmod)}\nimport type { ${imports} } from "vmodkit/vmod";`,
    block(
      'declare module "vmodkit/vmod"',
      block("interface Bodies", `${exports};`),
      block("interface CounterNames", ...counters.map(({ name }) => `"${name}": true;`)),
    ),
    ENGINE_TYPES,
    `export type Checked = Implements<Bodies["${vmod.name}"], typeof import(${JSON.stringify(body)})>;`,
  );
}
