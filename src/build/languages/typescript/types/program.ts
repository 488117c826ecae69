/** The bodies of a project as one program for TypeScript's compiler. It writes no file. */
import { realpathSync } from "node:fs";
import path from "node:path";
import ts from "typescript";
import { emitCheck } from "../../../../emit/typescript/check.ts";
import type { Vmod } from "../../../../model/interface.ts";
import type { Layout } from "../../../../project/layout.ts";
import { typeScriptFolders } from "../../../../project/sources.ts";
import { walk } from "../../../../system/files.ts";
import { ENGINE } from "../engine-files.ts";

/**
 * The project cannot loosen these. The library of a web worker gives the types of the web's APIs,
 * and missing-globals.ts refuses the values in it that a module lacks.
 */
const OPTIONS: ts.CompilerOptions = {
  target: ts.ScriptTarget.ESNext,
  module: ts.ModuleKind.Preserve,
  customConditions: ["browser", "worker", "module"],
  lib: ["lib.esnext.d.ts", "lib.webworker.d.ts", "lib.webworker.iterable.d.ts"],
  types: [],
  strict: true,
  // Each of these would only ask for an annotation.
  useUnknownInCatchVariables: false,
  strictPropertyInitialization: false,
  noImplicitThis: false,
  allowJs: true,
  allowImportingTsExtensions: true,
  moduleDetection: ts.ModuleDetectionKind.Force,
  skipLibCheck: true,
  noEmit: true,
};

/** The engine has these, and the libraries of TypeScript 5 do not. */
const NEWER_BUILT_INS = `
  declare var InternalError: ErrorConstructor;
  interface ErrorConstructor {
    captureStackTrace(target: object, above?: Function): void;
    stackTraceLimit: number;
  }
  interface RegExpConstructor { escape(text: string): string }
  interface Math { sumPrecise(numbers: Iterable<number>): number }
  interface Map<K, V> {
    getOrInsert(key: K, value: V): V;
    getOrInsertComputed(key: K, make: (key: K) => V): V;
  }`;

/** The web's library refuses a plain Uint8Array, whose buffer might be shared. The engine takes it. */
function readLeniently(file: string): string | undefined {
  const text = ts.sys.readFile(file);
  if (path.basename(file) !== "lib.webworker.d.ts") return text;
  return text?.replace(/^type BufferSource = .*/m, "type BufferSource = AllowSharedBufferSource;");
}

/** The settings of the project's tsconfig.json that esbuild also follows. */
function settingsFor(body: string): ts.CompilerOptions {
  const file = ts.findConfigFile(path.dirname(body), (name) => ts.sys.fileExists(name));
  const host = { ...ts.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic() {} };
  const own = file ? ts.getParsedCommandLineOfConfigFile(file, {}, host)?.options : undefined;
  const { baseUrl, paths, pathsBasePath, experimentalDecorators, useDefineForClassFields, jsx } =
    own ?? {};
  return {
    baseUrl,
    pathsBasePath,
    experimentalDecorators,
    useDefineForClassFields,
    jsx,
    paths: { ...paths, "vmodkit/vmod": [path.join(ENGINE, "vmod")] },
  };
}

export interface Bodies {
  program: ts.Program;
  /** The body that each generated file holds to its declaration, by that file's name. */
  checks: Map<string, string>;
}

export function programOf(layout: Layout, vmods: readonly Vmod[]): Bodies {
  const texts = new Map([[path.join(layout.work, "built-ins.d.ts"), NEWER_BUILT_INS]]);
  const checks = new Map<string, string>();
  for (const vmod of vmods) {
    const file = path.join(layout.generated(vmod.name), `${vmod.name}.check.ts`);
    const body = realpathSync(layout.typeScript(vmod.name));
    texts.set(file, emitCheck(vmod, body));
    checks.set(file, body);
  }
  const declarations = typeScriptFolders(layout)
    .flatMap((folder) => walk(folder).files)
    .filter((file) => file.endsWith(".d.ts"));
  const options = { ...settingsFor([...checks.values()][0] ?? layout.root), ...OPTIONS };
  const host = ts.createCompilerHost(options);
  host.readFile = (file) => texts.get(file) ?? readLeniently(file);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  return { program: ts.createProgram([...texts.keys(), ...declarations], options, host), checks };
}
