/** A project's configuration, with nothing left out. */
import type { Hook } from "../../declare/typescript/define-config.ts";

export interface ModuleSettings {
  optional: boolean;
  pkgConfig: string[];
  libraries: string[];
  defines: Record<string, string>;
  includes: string[];
  sources: string[];
  exclude: string[];
}

export interface Settings {
  varnish: { min?: string; max?: string };
  tools: Record<string, string>;
  hooks: Partial<Record<string, Hook[]>>;
  modules: Record<string, ModuleSettings>;
  configure: string[];
  macros: Record<string, string>;
}

export function settingsFor(modules: Settings["modules"], name: string): ModuleSettings {
  const none = {
    optional: false,
    pkgConfig: [],
    libraries: [],
    defines: {},
    includes: [],
    sources: [],
    exclude: [],
  };
  return (Object.hasOwn(modules, name) ? modules[name] : undefined) ?? none;
}
