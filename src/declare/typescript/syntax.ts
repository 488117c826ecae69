/** What the text of a declaration says that its value cannot: positions, and keys written twice. */
import { createRequire } from "node:module";
import type * as Babel from "@babel/parser";
import type { Node, Program } from "@babel/types";
import type { Position, Report } from "../../model/diagnostics.ts";
import { isTypeScriptOnly } from "./plain-script.ts";

// An import would first scan the whole parser for its exports, which takes longer than loading it.
const { parse } = createRequire(import.meta.url)("@babel/parser") as typeof Babel;

/** A step into a value: an object's key, an array's index, or `.method` of a type's chain. */
export type Step = string | number;

export interface Syntax {
  /** The place of the key or the value at `path`, or of its nearest enclosing literal. */
  locate(path: readonly Step[], part: "key" | "value"): Position;
  /** Whether the text alone decides the value: no other import, no environment, no clock. */
  selfContained: boolean;
  /** The file's tree, if it is self-contained and has no syntax of TypeScript's own. */
  plain?: Program;
}

const OUTSIDE_WORLD = new Set(["process", "require", "globalThis", "Date", "eval", "random"]);

/** Returns undefined after a syntax error, which it reports. */
export function readSyntax(file: string, source: string, report: Report): Syntax | undefined {
  const positionOf = (start = { line: 1, column: 0 }): Position => ({
    file,
    line: start.line,
    column: start.column + 1,
  });
  let program: Program;
  try {
    program = parse(source, { sourceType: "module", plugins: ["typescript"] }).program;
  } catch (error) {
    const { message, loc } = error as Error & { loc?: { line: number; column: number } };
    report(positionOf(loc), message.replace(/\.? \(\d+:\d+\)$/, ""), "correct the syntax");
    return undefined;
  }

  let selfContained = true;
  let isJavaScript = true;
  const constants = new Map<string, Node>();
  for (const node of descendants(program)) {
    if (reachesOutside(node)) selfContained = false;
    if (isTypeScriptOnly(node)) isJavaScript = false;
    if (node.type === "VariableDeclarator" && node.id.type === "Identifier" && node.init) {
      constants.set(node.id.name, node.init);
    }
    if (node.type !== "ObjectExpression") continue;
    const keys = new Set<string>();
    for (const property of node.properties) {
      const key = keyOf(property);
      if (key === undefined) continue;
      if (keys.has(key)) {
        report(positionOf(property.loc?.start), `${key} is declared twice`, "rename or remove one");
      }
      keys.add(key);
    }
  }

  const root = program.body.find((node) => node.type === "ExportDefaultDeclaration");
  const resolver = new Resolver(constants);
  return {
    selfContained,
    plain: selfContained && isJavaScript ? program : undefined,
    locate(path, part) {
      let found: Found = { key: root ?? program, value: root?.declaration ?? program };
      for (const step of path) {
        const next = resolver.enter(found.value, step);
        if (!next) return positionOf(found.value.loc?.start);
        found = next;
      }
      return positionOf(found[part].loc?.start);
    },
  };
}

interface Found {
  key: Node;
  value: Node;
}

/** Follows a path through literals, `as`, `defineVmod(...)` and the file's own constants. */
class Resolver {
  readonly #properties = new Map<Node, Map<string | undefined, Node>>();

  constructor(private readonly constants: ReadonlyMap<string, Node>) {}

  enter(from: Node, step: Step): Found | undefined {
    const node = this.#unwrap(from);
    if (node.type === "ObjectExpression") {
      const byKey =
        this.#properties.get(node) ?? new Map(node.properties.map((p) => [keyOf(p), p]));
      this.#properties.set(node, byKey);
      const property = byKey.get(String(step));
      return property?.type === "ObjectProperty" ? property : undefined;
    }
    if (typeof step === "number") {
      const items = node.type === "CallExpression" ? node.arguments : undefined;
      const item = (node.type === "ArrayExpression" ? node.elements : items)?.[step];
      return item ? { key: item, value: item } : undefined;
    }
    if (node.type !== "CallExpression" || node.callee.type !== "MemberExpression") return undefined;
    const { property, object } = node.callee;
    const matches = property.type === "Identifier" && `.${property.name}` === step;
    return matches ? { key: property, value: node } : this.enter(object, step);
  }

  #unwrap(start: Node): Node {
    let node = start;
    for (const seen = new Set<Node>(); !seen.has(node);) {
      seen.add(node);
      if (node.type === "TSAsExpression" || node.type === "TSSatisfiesExpression") {
        node = node.expression;
      } else if (node.type === "Identifier") {
        node = this.constants.get(node.name) ?? node;
      } else if (node.type === "CallExpression" && node.callee.type === "Identifier") {
        if (node.callee.name.startsWith("define")) node = node.arguments[0] ?? node;
      }
    }
    return node;
  }
}

function keyOf(property: Node): string | undefined {
  if (property.type !== "ObjectProperty" || property.computed) return undefined;
  const { key } = property;
  if (key.type === "Identifier") return key.name;
  const isLiteral = key.type === "StringLiteral" || key.type === "NumericLiteral";
  return isLiteral ? String(key.value) : undefined;
}

function reachesOutside(node: Node): boolean {
  switch (node.type) {
    case "ImportDeclaration":
    case "ExportAllDeclaration":
    case "ExportNamedDeclaration":
      return node.source != null && node.source.value !== "vmodkit";
    case "Import":
    case "ImportExpression":
    case "MetaProperty":
    case "TSImportEqualsDeclaration":
      return true;
    default:
      return node.type === "Identifier" && OUTSIDE_WORLD.has(node.name);
  }
}

function* descendants(root: Node): Generator<Node> {
  const pending: unknown[] = [root];
  while (pending.length > 0) {
    const item = pending.pop();
    if (Array.isArray(item)) for (const child of item) pending.push(child);
    else if (typeof item === "object" && item !== null && "type" in item) {
      yield item as Node;
      for (const child of Object.values(item)) pending.push(child);
    }
  }
}
