/** The installations that pkg-config knows, in the order in which they are tried. */
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { listFolder } from "../system/files.ts";
import { describePackages } from "../system/pkg-config.ts";
import { PRODUCTS, type Names } from "./names.ts";
import { readVersion, type Release } from "./releases.ts";

const VARIABLES = [
  "prefix",
  "pcfiledir",
  "pkgincludedir",
  "pkgdatadir",
  "bindir",
  "sbindir",
  "libdir",
  "vmoddir",
  "vmodtool",
  "vsctool",
] as const;

export type Paths = Record<(typeof VARIABLES)[number], string>;
export type Candidate = Paths & Release;

/** Both, unless `VMODKIT_VARNISH_FLAVOR` names one. */
export function wantedProducts(): readonly Names[] {
  const flavor = process.env.VMODKIT_VARNISH_FLAVOR;
  const wanted = PRODUCTS.filter(({ stem }) => !flavor || stem === flavor);
  if (wanted.length > 0) return wanted;
  const known = PRODUCTS.map(({ stem }) => stem).join(" or ");
  throw new VmodkitError("usage", `VMODKIT_VARNISH_FLAVOR is "${flavor}"; set it to ${known}`);
}

/** With a prefix, pkg-config must look nowhere else. */
function pkgConfigEnvironment(prefix: string | undefined): NodeJS.ProcessEnv {
  if (prefix === undefined) return {};
  const multiarch = listFolder(path.join(prefix, "lib")).filter((name) => name.includes("-linux-"));
  const folders = ["lib", "lib64", "share", ...multiarch.map((name) => `lib/${name}`)];
  const libdir = folders.map((folder) => path.join(prefix, folder, "pkgconfig"));
  return { PKG_CONFIG_PATH: "", PKG_CONFIG_LIBDIR: libdir.join(path.delimiter) };
}

/** Whoever has put a folder on PKG_CONFIG_PATH wants it before the system's own. */
function placeOnPath({ pcfiledir }: Candidate): number {
  const folders = (process.env.PKG_CONFIG_PATH ?? "").split(path.delimiter);
  const place = folders.findIndex((folder) => path.resolve(folder) === path.resolve(pcfiledir));
  return place < 0 ? folders.length : place;
}

export async function findCandidates(prefix: string | undefined): Promise<Candidate[]> {
  const products = wantedProducts();
  const packages = await describePackages(
    products.map((names) => names.pkgConfig),
    VARIABLES,
    pkgConfigEnvironment(prefix),
  );
  const candidates: Candidate[] = [];
  for (const names of products) {
    const found = packages.get(names.pkgConfig);
    if (found) candidates.push({ ...found.variables, names, version: readVersion(found.version) });
  }
  return candidates.sort((a, b) => placeOnPath(a) - placeOnPath(b));
}
