/** Makes the author's files count the lines that run. No line moves, so messages keep their places. */
import path from "node:path";
import type { Loader, Plugin } from "esbuild";
import ts from "typescript";
import { sha256 } from "../../../system/files.ts";
import { readText } from "../../../system/text.ts";
import { isAuthors } from "./engine-files.ts";

const SCRIPT = /\.[cm]?([jt]sx?)$/;

export function hasLineCounts(root: string, file: string): boolean {
  return SCRIPT.test(file) && isAuthors(root, file);
}

/** The name of the file that takes the counts. It is short, since each count passes it to C++. */
export function countsNameOf(file: string): string {
  return sha256(file).slice(0, 12);
}

function doesWork(node: ts.Node): boolean {
  if (!ts.isStatement(node) || ts.isBlock(node) || ts.isEmptyStatement(node)) return false;
  if (ts.isExpressionStatement(node)) return !ts.isStringLiteral(node.expression);
  if (ts.isVariableStatement(node))
    return node.declarationList.declarations.some(({ initializer }) => initializer);
  return ts.isExportAssignment(node) || !ts.isDeclarationStatement(node);
}

/** The text before and after a node, which makes it run `count` first. */
function wrapping(node: ts.Node, count: string): [string, string] | undefined {
  const { parent } = node;
  if (ts.isArrowFunction(parent) && parent.body === node && !ts.isBlock(node))
    return [`(${count}, `, ")"];
  // `continue` needs its label directly on the loop.
  if (!doesWork(node) || ts.isLabeledStatement(parent)) return undefined;
  return "statements" in parent ? [`${count}; `, ""] : [`{ ${count}; `, " }"];
}

/** A line counts how often its first statement runs. `lines` are the lines that have a statement. */
export function withLineCounts(file: string): { text: string; lines: number[] } {
  const source = ts.createSourceFile(file, readText(file), ts.ScriptTarget.Latest, true);
  const name = countsNameOf(file);
  const lines = new Set<number>();
  let [text, copied] = ["", 0];
  const insert = (at: number, code: string): void => {
    text += source.text.slice(copied, at) + code;
    copied = at;
  };
  const visit = (node: ts.Node): void => {
    const line = source.getLineAndCharacterOfPosition(node.getStart()).line + 1;
    const around = lines.has(line)
      ? undefined
      : wrapping(node, `__vmodkit_count("${name}", ${line})`);
    if (around) {
      lines.add(line);
      insert(node.getStart(), around[0]);
    }
    node.forEachChild(visit);
    if (around) insert(node.end, around[1]);
  };
  source.forEachChild(visit);
  return { text: text + source.text.slice(copied), lines: [...lines] };
}

export function countLines(root: string): Plugin {
  return {
    name: "coverage",
    setup(plugin) {
      plugin.onLoad({ filter: SCRIPT }, ({ path: file }) => {
        if (!hasLineCounts(root, file)) return undefined;
        const loader = SCRIPT.exec(file)?.[1] as Loader;
        return { contents: withLineCounts(file).text, loader, resolveDir: path.dirname(file) };
      });
    },
  };
}
