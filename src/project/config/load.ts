/** Finds a project's configuration file, and keeps its value until the file changes. */
import { existsSync } from "node:fs";
import path from "node:path";
import { fileStamp } from "../../system/files.ts";
import { isOlder } from "../../system/versions.ts";
import type { Layout } from "../layout.ts";
import { packageJsonOf } from "../packages.ts";
import type { Settings } from "./settings.ts";

const NONE: Settings = {
  varnish: {},
  tools: {},
  hooks: {},
  modules: {},
  configure: [],
  macros: {},
};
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
