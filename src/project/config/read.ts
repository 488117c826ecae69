/** Runs a configuration file, and checks its value. */
import type { Cursor } from "../../declare/typescript/cursor.ts";
import { evaluateFile } from "../../declare/typescript/load.ts";
import { DeclarationError, reportInto, type Diagnostic } from "../../model/diagnostics.ts";
import { texts } from "../../model/interface.ts";
import { C_IDENTIFIER } from "../../model/names.ts";
import { shownPath } from "../../system/files.ts";
import { readText } from "../../system/text.ts";
import { HOOK_NAMES, type Hook } from "../../declare/typescript/define-config.ts";
import type { ModuleSettings, Settings } from "./settings.ts";
import { isOlder } from "../../system/versions.ts";

function each<T>(
  entries: [string, Cursor][],
  read: (cursor: Cursor, key: string) => T,
): Record<string, T> {
  return Object.fromEntries(entries.map(([key, cursor]) => [key, read(cursor, key)]));
}

function readVersion(cursor: Cursor): string | undefined {
  const { value } = cursor;
  if (value === undefined || (typeof value === "string" && /^\d+(\.\d+)*$/.test(value)))
    return value;
  cursor.expected("a version", 'write one in quotes, such as "7.1"');
  return undefined;
}

function readHooks(cursor: Cursor): Hook[] {
  return (Array.isArray(cursor.value) ? cursor.items() : [cursor]).flatMap((item) => {
    if (typeof item.value === "string" || typeof item.value === "function")
      return item.value as Hook;
    if (item.value !== undefined) item.expected("a function or a shell command");
    return [];
  });
}

function readDefine(cursor: Cursor, name: string): string {
  if (!C_IDENTIFIER.test(name))
    cursor.report(cursor.keyAt, `${name} is not a C name`, "rename the macro");
  return typeof cursor.value === "number" ? String(cursor.value) : cursor.line();
}

function readModule(cursor: Cursor): ModuleSettings {
  const f = cursor.fields(
    "optional",
    "pkgConfig",
    "libraries",
    "defines",
    "includes",
    "sources",
    "exclude",
  );
  return {
    optional: f.optional.flag(),
    pkgConfig: texts(f.pkgConfig.words()),
    libraries: texts(f.libraries.words()),
    defines: each(f.defines.entries(), readDefine),
    includes: texts(f.includes.words()),
    sources: texts(f.sources.words()),
    exclude: texts(f.exclude.words()),
  };
}

function readSettings(cursor: Cursor): Settings {
  const f = cursor.fields("varnish", "tools", "hooks", "modules", "configure", "macros");
  const range = f.varnish.fields("min", "max");
  const [min, max] = [readVersion(range.min), readVersion(range.max)];
  if (min && max && isOlder(`${max}.999`, min))
    cursor.report(range.max.at, "max is below min", "correct one");
  return {
    varnish: { min, max },
    tools: each(f.tools.entries(), (tool) =>
      tool.value === "*" ? "0" : (readVersion(tool) ?? "0"),
    ),
    hooks: each(Object.entries(f.hooks.fields(...HOOK_NAMES)), readHooks),
    modules: each(f.modules.entries(), readModule),
    configure: f.configure.items().map((option) => option.line()),
    macros: each(f.macros.entries(), (macro) => macro.optionalText() ?? ""),
  };
}

export async function readConfig(file: string): Promise<Settings> {
  const diagnostics: Diagnostic[] = [];
  const evaluated = await evaluateFile(
    shownPath(file),
    readText(file),
    "defineConfig",
    reportInto(diagnostics),
  );
  const settings = evaluated && readSettings(evaluated.cursor);
  if (!settings || diagnostics.length > 0) throw new DeclarationError(diagnostics);
  return settings;
}
