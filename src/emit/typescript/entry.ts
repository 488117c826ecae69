/** The file with which the bundle of a TypeScript body begins. */
import { callablesOf, visibleArgs, type Callable, type Vmod } from "../../model/interface.ts";
import { factsOf } from "../../model/types.ts";
import { typeScriptSignature } from "./signature.ts";

/** The lines of the entry before its first function. */
export const ENTRY_HEAD_LINES = 3;

/** See `Shape` in src/engine/define.ts. */
function shapeOf({ member }: Callable): string {
  const handles = visibleArgs(member).flatMap(({ type }, index) =>
    factsOf(type).form === "handle" ? [[index, type.name] as const] : [],
  );
  const form = member.kind === "function" ? factsOf(member.returns).form : "void";
  return JSON.stringify({
    handles: handles.length > 0 ? Object.fromEntries(handles) : undefined,
    result: ["handle", "strands", "time"].includes(form) ? form : undefined,
  });
}

function definition(callable: Callable): string {
  const { member, object } = callable;
  const args = `"${member.name}", body.${(object ?? member).name}, ${shapeOf(callable)}`;
  if (member.kind === "function") return `define${object ? "Method" : "Function"}(${args})`;
  const methods = member.methods.map((method) => [
    method.name,
    typeScriptSignature({ kind: "method", member: method, object: member }),
  ]);
  return `defineClass(${args}, ${JSON.stringify(Object.fromEntries(methods))})`;
}

/** The name that must be exported for each of the engine's functions: the callables, and the event. */
export function exportNames(vmod: Vmod): string[] {
  const names = callablesOf(vmod).map(({ member, object }) => (object ?? member).name);
  return vmod.event ? [...names, vmod.event.text] : names;
}

/**
 * Each function has a line of its own, in the order of `exportNames`. The `facilities` are files
 * that run before the body.
 */
export function emitEntry(
  vmod: Vmod,
  engine: string,
  body: string,
  facilities: readonly string[],
): string {
  const event = vmod.event?.text;
  const definitions = callablesOf(vmod).map(definition);
  if (event !== undefined) definitions.push(`defineFunction("${event}", body.${event}, {})`);
  const imports = facilities.map((file) => `import ${JSON.stringify(file)}; `);
  return [
    `import { defineClass, defineFunction, defineMethod, register } from ${JSON.stringify(engine)};`,
    `${imports.join("")}import * as body from ${JSON.stringify(body)};`,
    "register([",
    ...definitions.map((line) => `  ${line},`),
    "]);\n",
  ].join("\n");
}
