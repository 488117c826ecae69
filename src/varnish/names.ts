/** What Varnish and Vinyl Cache call their programs, folders and packages. */
import type { SystemPackage } from "../system/checks.ts";

export interface Names {
  /** For messages. */
  product: string;
  /** The VTC keyword for a server, and the start of each program's name. */
  stem: string;
  /** The name of the .pc file, and of the library after `lib`. */
  pkgConfig: string;
  daemon: string;
  tester: string;
  admin: string;
  /** Its folder under `lib`, `include` and `share`. */
  folder: string;
  package: SystemPackage;
  developmentPackage: SystemPackage;
}

export const VARNISH: Names = {
  product: "Varnish",
  stem: "varnish",
  pkgConfig: "varnishapi",
  daemon: "varnishd",
  tester: "varnishtest",
  admin: "varnishadm",
  folder: "varnish",
  package: { apt: "varnish", dnf: "varnish" },
  developmentPackage: { apt: "libvarnishapi-dev", dnf: "varnish-devel" },
};

export const VINYL: Names = {
  product: "Vinyl Cache",
  stem: "vinyl",
  pkgConfig: "vinylapi",
  daemon: "vinyld",
  tester: "vinyltest",
  admin: "vinyladm",
  folder: "vinyl-cache",
  package: { apt: "vinyl-cache", dnf: "vinyl-cache" },
  developmentPackage: { apt: "libvinylapi-dev", dnf: "vinyl-cache-devel" },
};

/** The first is preferred where both are installed. */
export const PRODUCTS: readonly Names[] = [VARNISH, VINYL];

/** `build` is an ABI string, such as `Vinyl Cache 9.0.0 4f2a...`. */
export function productOfBuild(build: string): Names | undefined {
  return PRODUCTS.find(({ stem }) => build.toLowerCase().startsWith(stem));
}

export function libraryFileName(module: string): string {
  return `libvmod_${module}.so`;
}

/** Varnish's own, which a module of the same name would hide or replace. */
export const VARNISH_MODULES = "blob cookie debug directors h2 proxy purge std unix vtc".split(" ");
