/** Finds the declared methods that an exported class certainly lacks. */
import { parse } from "@babel/parser";
import type { Class, Node, Statement } from "@babel/types";
import { callablesOf, type Callable, type Vmod } from "../../../model/interface.ts";

function classesIn(statements: readonly Statement[]): Map<string, Class> {
  const classes = new Map<string, Class>();
  // esbuild writes each class as `var NAME = class { ... }`.
  for (const statement of statements) {
    if (statement.type !== "VariableDeclaration") continue;
    for (const { id, init } of statement.declarations)
      if (id.type === "Identifier" && init?.type === "ClassExpression") classes.set(id.name, init);
  }
  return classes;
}

function nameOf(node: Node | null | undefined): string | undefined {
  if (node?.type === "StringLiteral") return node.value;
  return node?.type === "Identifier" ? node.name : undefined;
}

/** A class may inherit a method, compute its name, or set it in its constructor. */
function lacks(source: string, definition: Class, method: string): boolean {
  if (definition.superClass) return false;
  const isMember = definition.body.body.some(
    (member) =>
      "key" in member &&
      (("computed" in member && member.computed) || nameOf(member.key) === method),
  );
  const text = source.slice(definition.start ?? 0, definition.end ?? 0);
  return !isMember && !new RegExp(`this\\.${method}\\s*=|\\(this\\b`).test(text);
}

/** The engine finds the other cases when vcl_init makes an object. */
export function missingMethods(vmod: Vmod, source: string): Callable[] {
  const classes = classesIn(parse(source, { sourceType: "module" }).program.body);
  return callablesOf(vmod).filter(({ member, object }) => {
    const call =
      object && new RegExp(`defineClass\\d*\\("${object.name}", ([\\w$]+),`).exec(source);
    const definition = call && classes.get(call[1] ?? "");
    return definition && lacks(source, definition, member.name);
  });
}
