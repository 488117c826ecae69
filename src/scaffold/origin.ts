import { existsSync } from "node:fs";
import path from "node:path";
import { readJson } from "../system/text.ts";
import { PACKAGE_ROOT } from "../system/package.ts";

/**
 * How a project depends on this copy: by the git URL or the tarball that npm installed it from, or
 * else by its folder. Never by its name, which on a registry is not ours.
 */
export function ownSpecifier(): string {
  const modules = path.dirname(PACKAGE_ROOT);
  const lock = path.join(modules, ".package-lock.json");
  const { packages } = (existsSync(lock) ? readJson(lock) : {}) as {
    packages?: Record<string, { resolved?: string } | undefined>;
  };
  const resolved = packages?.[`node_modules/${path.basename(PACKAGE_ROOT)}`]?.resolved ?? "";
  if (/^(git|https?:)/.test(resolved)) return resolved;
  const tarball = resolved.startsWith("file:")
    ? path.resolve(modules, "..", resolved.slice("file:".length))
    : "";
  return `file:${existsSync(tarball) ? tarball : PACKAGE_ROOT}`;
}
