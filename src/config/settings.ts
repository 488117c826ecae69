/** A project's configuration, with nothing left out. */
import { existsSync } from "node:fs";
import path from "node:path";
import type { Layout } from "../layout/layout.ts";
import { packageJsonOf } from "../layout/packages.ts";
import { fileStamp } from "../system/files.ts";
import type { Hook } from "../declare/define-config.ts";
import { isOlder } from "./versions.ts";

export interface ModuleSettings {
  optional: boolean;
  pkgConfig: string[];
  libraries: string[];
  defines: Record<string, string>;
  includes: string[];
  sources: string[];
}

export interface Settings {
  varnish: { min?: string; max?: string };
  tools: Record<string, string>;
  hooks: Partial<Record<string, Hook[]>>;
  modules: Record<string, ModuleSettings>;
  macros: Record<string, string>;
}

const NONE: Settings = { varnish: {}, tools: {}, hooks: {}, modules: {}, macros: {} };
const loaded = new Map<string, { stamp: string; settings: Settings }>();

export function configFileOf(root: string): string | undefined {
  return ["ts", "mts", "js", "mjs"]
    .map((suffix) => path.join(root, `vmodkit.config.${suffix}`))
    .find(existsSync);
}

async function configured(root: string): Promise<Settings> {
  const file = configFileOf(root);
  if (file === undefined) return NONE;
  const [stamp, known] = [fileStamp(file), loaded.get(file)];
  if (known?.stamp === stamp) return known.settings;
  const settings = await (await import("./read.ts")).readConfig(file);
  loaded.set(file, { stamp, settings });
  return settings;
}

export async function loadSettings({ root }: Layout): Promise<Settings> {
  const settings = await configured(root);
  const min = /-(\d+\.\d+\.\d+)$/.exec(packageJsonOf(root).version ?? "")?.[1];
  const applies = min !== undefined && isOlder(settings.varnish.min ?? "0", min);
  return applies ? { ...settings, varnish: { ...settings.varnish, min } } : settings;
}

export function settingsFor(modules: Settings["modules"], name: string): ModuleSettings {
  const none = {
    optional: false,
    pkgConfig: [],
    libraries: [],
    defines: {},
    includes: [],
    sources: [],
  };
  return (Object.hasOwn(modules, name) ? modules[name] : undefined) ?? none;
}
