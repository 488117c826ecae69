/** The names of Varnish's programs and packages, which a fork may change. */
import type { SystemPackage } from "../system/checks.ts";

export const VARNISH = {
  pkgConfig: "varnishapi",
  daemon: "varnishd",
  tester: "varnishtest",
  admin: "varnishadm",
  package: { apt: "varnish", dnf: "varnish" } satisfies SystemPackage,
  developmentPackage: { apt: "libvarnishapi-dev", dnf: "varnish-devel" } satisfies SystemPackage,
} as const;

export const OLDEST_RELEASE = { major: 7, minor: 1 } as const;

export function libraryFileName(module: string): string {
  return `libvmod_${module}.so`;
}

/** Varnish's own, which a module of the same name would hide or replace. */
export const VARNISH_MODULES = "blob cookie debug directors h2 proxy purge std unix vtc".split(" ");
