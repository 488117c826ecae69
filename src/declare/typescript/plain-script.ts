/**
 * Most declarations are plain JavaScript with one import and a default export. Running those
 * directly saves loading the TypeScript compiler, which takes longer than all the rest.
 */
import { compileFunction } from "node:vm";
import type { ImportDeclaration, Node, Program } from "@babel/types";

/** The names that an import takes from "vmodkit", or undefined for any other kind of import. */
function importedNames({
  source,
  specifiers,
  importKind,
}: ImportDeclaration): string[] | undefined {
  const names = specifiers.flatMap((specifier) =>
    specifier.type === "ImportSpecifier" &&
    specifier.importKind !== "type" &&
    specifier.imported.type === "Identifier" &&
    specifier.imported.name === specifier.local.name
      ? specifier.local.name
      : [],
  );
  const isPlain = source.value === "vmodkit" && importKind !== "type";
  return isPlain && names.length === specifiers.length ? names : undefined;
}

/** `f<T>(x)` is also JavaScript, with another meaning, so the tree must tell. */
export function isTypeScriptOnly({ type }: Node): boolean {
  return type.startsWith("TS");
}

/**
 * The default export. Undefined if the file has another shape or throws; the caller then runs it in
 * the usual way, which also gives the error its place.
 */
export function runPlainScript(
  program: Program,
  source: string,
  vmodkit: Record<string, unknown>,
): unknown {
  const [first, last] = [program.body[0], program.body.at(-1)];
  if (first?.type !== "ImportDeclaration" || last?.type !== "ExportDefaultDeclaration")
    return undefined;
  const names = importedNames(first);
  const { start, end } = last.declaration;
  const middle = source.slice(first.end ?? 0, last.start ?? 0);
  const body = `"use strict";${middle};\nreturn (${source.slice(start ?? 0, end ?? 0)}\n);`;
  try {
    const run = names && (compileFunction(body, names) as (...values: unknown[]) => unknown);
    return run?.(...(names ?? []).map((name) => vmodkit[name]));
  } catch {
    return undefined;
  }
}
