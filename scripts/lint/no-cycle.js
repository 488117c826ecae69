/** An ESLint rule against import cycles. Unlike the usual ones, it counts imports of types too. */
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import ts from "typescript";

const known = new Map();

/** The relative imports in a text, static or dynamic, each with its offset. */
function importsIn(file, text) {
  return ts
    .preProcessFile(text)
    .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
    .map(({ fileName, pos }) => ({ file: path.resolve(file, "..", fileName), offset: pos }));
}

function importsOf(file) {
  const text = existsSync(file) ? readFileSync(file, "utf8") : "";
  if (known.get(file)?.text !== text) known.set(file, { text, imports: importsIn(file, text) });
  return known.get(file).imports;
}

/** A chain of imports from one file to another, if there is one. */
function chainOf(from, to, seen) {
  if (from === to) return [to];
  if (seen.has(from)) return undefined;
  seen.add(from);
  for (const { file } of importsOf(from)) {
    const rest = chainOf(file, to, seen);
    if (rest) return [from, ...rest];
  }
  return undefined;
}

export const noCycle = {
  create: (context) => ({
    Program() {
      const { filename, sourceCode, cwd } = context;
      const seen = new Set();
      for (const { file, offset } of importsIn(filename, sourceCode.text)) {
        const chain = chainOf(file, filename, seen)?.map((each) => path.relative(cwd, each));
        if (!chain) continue;
        const loc = sourceCode.getLocFromIndex(offset);
        context.report({ loc, message: `This import leads back here: ${chain.join(" -> ")}` });
      }
    },
  }),
};
