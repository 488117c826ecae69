/** The errors in the types of a project's bodies: the compiler's, and those of our own rules. */
import { realpathSync } from "node:fs";
import path from "node:path";
import ts from "typescript";
import type { Vmod } from "../../../../model/interface.ts";
import type { Layout } from "../../../../project/layout.ts";
import { isAuthors } from "../engine-files.ts";
import { codeOf, type Finding } from "./finding.ts";
import { installedBy, missingGlobals } from "./missing-globals.ts";
import { programOf } from "./program.ts";
import { forgottenAwaits } from "./promises.ts";

const MODULE_NOT_FOUND = 2307;
const CONSTRAINT_NOT_MET = 2344;

interface TypeProblem {
  file: ts.SourceFile;
  start: number;
  text: string;
}

/**
 * The codes from 7000 on are about a missing annotation or a package without types. To turn off
 * `noImplicitAny` instead would make `const list = []` an array of nothing. The bundler reports a
 * module that is really missing.
 */
function isFault({ code }: ts.Diagnostic): boolean {
  return code !== MODULE_NOT_FOUND && !(code >= 7000 && code < 8000);
}

function textOf({ messageText }: ts.Diagnostic): string {
  return ts.flattenDiagnosticMessageText(messageText, "\n");
}

function problemsIn(program: ts.Program, file: ts.SourceFile, findings: Finding[]): TypeProblem[] {
  const isJudged = ({ start = 0, length = 0 }: ts.Diagnostic): boolean =>
    findings.some(({ node }) => start >= node.getStart() && start + length <= node.end);
  const fromCompiler = [
    ...program.getSyntacticDiagnostics(file),
    ...program.getSemanticDiagnostics(file),
  ]
    .filter((diagnostic) => isFault(diagnostic) && !isJudged(diagnostic))
    // The generated check gives this error a better place.
    .filter(({ code, start }) => code !== CONSTRAINT_NOT_MET || !isOwnCheck(file, start))
    .map((diagnostic) => ({ file, start: diagnostic.start ?? 0, text: textOf(diagnostic) }));
  const own = findings.flatMap(({ node, problem }) =>
    problem === undefined ? [] : { file, start: node.getStart(), text: problem },
  );
  return [...fromCompiler, ...own].sort((a, b) => a.start - b.start);
}

function isOwnCheck({ text }: ts.SourceFile, start = 0): boolean {
  return /\bImplements<\s*Bodies\[[^\]]*\],\s*$/.test(text.slice(0, start));
}

/** Moves an error of a generated check to the export that it names. */
function atExport(checker: ts.TypeChecker, body: ts.SourceFile, error: ts.Diagnostic): TypeProblem {
  const [, ...reasons] = textOf(error).split("\n");
  const name = /'(?:new )?"?(\w+)/.exec(reasons[0] ?? "")?.[1] ?? "";
  const module = checker.getSymbolAtLocation(body);
  const [declaration] =
    (module && checker.tryGetMemberInModuleExports(name, module))?.declarations ?? [];
  return {
    file: declaration?.getSourceFile() ?? body,
    start: declaration?.getStart() ?? 0,
    text: ["an export does not fit the module's declaration", ...reasons].join("\n"),
  };
}

/** Each is "FILE:LINE:COLUMN: error: TEXT". */
export function typeErrors(layout: Layout, vmods: readonly Vmod[]): string[] {
  const root = realpathSync(layout.root);
  const { program, checks } = programOf(layout, vmods);
  const checker = program.getTypeChecker();
  const files = program
    .getSourceFiles()
    .filter(({ fileName, isDeclarationFile }) => !isDeclarationFile && !checks.has(fileName))
    .filter(({ fileName }) => isAuthors(root, fileName) && !fileName.endsWith(".json"))
    .map((file) => ({ file, code: codeOf(file) }));
  const installed = new Set(files.flatMap(({ code }) => code.flatMap(installedBy)));

  const inBodies = files.flatMap(({ file, code }) =>
    problemsIn(program, file, [
      ...missingGlobals(checker, code, installed),
      ...forgottenAwaits(checker, code),
    ]),
  );
  const inExports = [...checks].flatMap(([check, name]) => {
    const body = program.getSourceFile(name);
    return program
      .getSemanticDiagnostics(program.getSourceFile(check))
      .flatMap((error) =>
        body && error.code === CONSTRAINT_NOT_MET ? atExport(checker, body, error) : [],
      );
  });
  return [...inBodies, ...inExports].map(({ file, start, text }) => {
    const { line, character } = file.getLineAndCharacterOfPosition(start);
    return `${path.relative(root, file.fileName)}:${line + 1}:${character + 1}: error: ${text}`;
  });
}
