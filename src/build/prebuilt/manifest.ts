/** What a project's prebuilt binaries are, and what each needs. */
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../../model/errors.ts";
import { ownPartsFolder } from "../../project/parts/record.ts";
import { typeScriptFolders } from "../../project/sources.ts";
import type { Layout } from "../../project/layout.ts";
import { MANIFEST } from "../../project/packages.ts";
import { readJson } from "../../system/text.ts";
import { configFileOf } from "../../project/config/load.ts";
import { isOlder } from "../../system/versions.ts";
import { isFolder, sha256, walk } from "../../system/files.ts";
import type { VmodBinary } from "../../varnish/binary.ts";

export const VERSION = 1;

/** All that can be read from the binary itself. */
export interface Needs {
  platform: string;
  arch: string;
  libc: { name: string; version: string };
  /** `vrt` is null if the ABI is strict. Otherwise `build` only tells the product. */
  varnish: { vrt: { major: number; minor: number } | null; syntax: string; build: string };
  libraries: string[];
}

/** What went into a binary besides the project's sources. */
export interface Ingredients {
  vmodkit: string;
  /** For a body in TypeScript: a digest of the files in its bundle, and its packages as NAME@VERSION. */
  bundle?: { sha256: string; packages: string[] };
}

/** Its paths are from the manifest's folder. The entries of vmodkit 0.1 have no ingredients. */
export interface Prebuilt extends Needs, Partial<Ingredients> {
  name: string;
  file: string;
  sha256: string;
  man?: string;
  /** The debugging information, in a file that is named after the build id. */
  debug?: string;
  /** A digest of the project's sources, by which an old binary is told. */
  sources: string;
}

const ARCHES: Record<string, string | undefined> = {
  "x86-64": "x64",
  aarch64: "arm64",
  x86: "ia32",
  s390: "s390x",
  riscv: "riscv64",
};

export function needsOf({ elf, vrt, syntax, abi }: VmodBinary): Needs {
  const [machine = ""] = elf.platform.split(" ");
  const versions = [...elf.neededVersions.values()]
    .flat()
    .flatMap((name) => /^GLIBC_([\d.]+)$/.exec(name)?.[1] ?? []);
  return {
    platform: "linux",
    arch: ARCHES[machine] ?? machine,
    libc: {
      name: elf.needed.some((name) => name.includes("musl")) ? "musl" : "glibc",
      version: versions.reduce(
        (least, version) => (isOlder(least, version) ? version : least),
        "0",
      ),
    },
    varnish: { vrt: vrt ?? null, syntax, build: abi },
    libraries: elf.needed,
  };
}

const SOURCE = /(\.([ch](c|h|pp|xx)?|in[cl]|[it]pp|def|ts|vcc(\.in)?|vsc|am|ac|m4)|part\.json)$/;
const BUNDLE_INPUT = /\.(?:[cm]?[jt]sx?|json|txt)$/;

/** Line ends do not count. */
export function digestOfFiles(files: readonly string[], nameOf: (file: string) => string): string {
  const contentOf = (file: string): string => readFileSync(file, "latin1").replaceAll("\r\n", "\n");
  const lines = files.map((file) => `${nameOf(file)} ${sha256(contentOf(file))}`);
  return sha256(lines.sort().join("\n"));
}

/** Undefined for a package that ships only binaries. */
export function digestOfSources(layout: Layout): string | undefined {
  const { root, declarations, hasSourcesAnywhere } = layout;
  const bodyFolders = hasSourcesAnywhere ? [] : typeScriptFolders(layout);
  if (!hasSourcesAnywhere && !isFolder(path.join(root, "native")) && bodyFolders.length === 0)
    return undefined;
  const folders = hasSourcesAnywhere
    ? [root]
    : [declarations, path.join(root, "native"), ownPartsFolder(root)];
  const sources = folders
    .flatMap((folder) => walk(folder).files)
    .filter((file) => SOURCE.test(file));
  const bodies = bodyFolders
    .flatMap((folder) => walk(folder).files)
    .filter((file) => BUNDLE_INPUT.test(file));
  const files = [...new Set([sources, bodies, configFileOf(root) ?? []].flat())];
  return digestOfFiles(files, (file) => path.relative(root, file));
}

function isPrebuilt(entry: Partial<Prebuilt> | null): boolean {
  const isPlace = (file: unknown): boolean =>
    typeof file === "string" && /^[\w+-][\w.+-]*(\/[\w+-][\w.+-]*)*$/.test(file);
  const words = [
    entry?.sha256,
    entry?.platform,
    entry?.arch,
    entry?.libc?.name,
    entry?.libc?.version,
    entry?.varnish?.syntax,
    entry?.varnish?.build,
  ];
  return (
    words.every((word) => typeof word === "string") &&
    /^\w+$/.test(entry?.name ?? "") &&
    isPlace(entry?.file) &&
    isPlace(entry?.man ?? "none") &&
    isPlace(entry?.debug ?? "none") &&
    Array.isArray(entry?.libraries) &&
    Array.isArray(entry.bundle?.packages ?? [])
  );
}

export function manifestOf(root: string): string {
  return path.join(root, MANIFEST);
}

/** None if there is no such file. */
export function readManifest(file: string): Prebuilt[] {
  if (!existsSync(file)) return [];
  const { version, binaries } = (readJson(file) ?? {}) as {
    version?: number;
    binaries?: (Partial<Prebuilt> | null)[];
  };
  if (version !== VERSION)
    throw new VmodkitError(
      "project",
      `${file} has version ${String(version)}, and this vmodkit knows only ${VERSION}`,
    );
  if (!Array.isArray(binaries) || !binaries.every(isPrebuilt))
    throw new VmodkitError("project", `${file} is damaged`);
  return binaries as Prebuilt[];
}
