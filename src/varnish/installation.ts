/** Finds the Varnish installation, once, and describes it as a value. */
import { existsSync } from "node:fs";
import path from "node:path";
import { environmentError, failed, installCommand, located, passed } from "../system/checks.ts";
import type { Check } from "../system/checks.ts";
import { listFolder, readIfPresent } from "../system/files.ts";
import { findPkgConfig, PKG_CONFIG_PACKAGE, pkgConfig } from "../system/pkg-config.ts";
import { findProgram, run, searchPath } from "../system/programs.ts";
import { OLDEST_RELEASE, VARNISH } from "./names.ts";

export interface VarnishOptions {
  /** The prefix of the installation. By default `VMODKIT_VARNISH_PREFIX`, else pkg-config's. */
  varnishPrefix?: string;
}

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

type Paths = Record<(typeof VARIABLES)[number], string>;

export interface Installation extends Paths {
  version: { text: string; major: number; minor: number; patch: number };
  /** The exact build, which `$ABI strict` is tied to. */
  abi: string;
  vrt: { major: number; minor: number };
  varnishd: string;
  varnishtest: string;
  python: string;
}

export interface Survey {
  checks: Check[];
  /** Present if every check passed. */
  installation?: Installation;
}

export function chosenPrefix({ varnishPrefix }: VarnishOptions): string | undefined {
  const prefix = varnishPrefix ?? process.env.VMODKIT_VARNISH_PREFIX;
  return prefix ? path.resolve(prefix) : undefined;
}

/** With a prefix, pkg-config must look nowhere else. */
function pkgConfigEnvironment(prefix: string | undefined): NodeJS.ProcessEnv {
  if (prefix === undefined) return {};
  const multiarch = listFolder(path.join(prefix, "lib")).filter((name) => name.includes("-linux-"));
  const folders = ["lib", "lib64", "share", ...multiarch.map((name) => `lib/${name}`)];
  const libdir = folders.map((folder) => path.join(prefix, folder, "pkgconfig"));
  return { PKG_CONFIG_PATH: "", PKG_CONFIG_LIBDIR: libdir.join(path.delimiter) };
}

function checkRelease(version: Installation["version"], paths: Paths): Check {
  const { major, minor } = OLDEST_RELEASE;
  const found = `Varnish ${version.text} (${paths.pcfiledir})`;
  const tooOld = version.major < major || (version.major === major && version.minor < minor);
  if (!tooOld) return passed(VARNISH.pkgConfig, found);
  const fix =
    "upgrade it, or name a newer installation with --varnish-prefix or VMODKIT_VARNISH_PREFIX";
  return failed(
    VARNISH.pkgConfig,
    `${found} is too old: vmodkit needs ${major}.${minor} or later`,
    fix,
  );
}

async function checkDaemon(
  daemon: string | undefined,
  version: string,
  paths: Paths,
): Promise<Check> {
  if (daemon === undefined) return located(VARNISH.daemon, daemon, VARNISH.package);
  const { output } = await run([daemon, "-V"]);
  const release = /\([a-z-]+-(\d[^\s)]*|trunk)/i.exec(output)?.[1];
  if (release === version) return passed(VARNISH.daemon, daemon);
  if (release === undefined) {
    const detail = `${daemon} -V does not give a version: ${output.trim()}`;
    return failed(VARNISH.daemon, detail, installCommand(VARNISH.package));
  }
  return failed(
    VARNISH.daemon,
    `the headers are of Varnish ${version} (${paths.pkgincludedir}), but ${daemon} is ${release}`,
    "choose one installation with --varnish-prefix or VMODKIT_VARNISH_PREFIX, or correct PATH or PKG_CONFIG_PATH",
  );
}

/** The system's own comes first: Varnish's packages use it, and it starts faster than a shim. */
function findPython(): string | undefined {
  const folders = searchPath();
  const preferred = folders.filter((folder) => folder === "/usr/bin");
  return findProgram(process.env.PYTHON ?? "python3", [...preferred, ...folders]);
}

function missingInstallation(prefix: string | undefined): Check {
  const name = VARNISH.pkgConfig;
  if (!findPkgConfig()) return located("pkg-config", undefined, PKG_CONFIG_PACKAGE);
  const install = installCommand(VARNISH.developmentPackage);
  return prefix === undefined
    ? failed(name, `pkg-config does not find ${name}, Varnish's development files`, install)
    : failed(name, `there is no ${name}.pc under ${prefix}`, `correct the prefix, or ${install}`);
}

export async function surveyVarnish(options: VarnishOptions = {}): Promise<Survey> {
  const prefix = chosenPrefix(options);
  const env = pkgConfigEnvironment(prefix);
  const queries = ["--modversion", ...VARIABLES.map((name) => `--variable=${name}`)];
  const [text, ...values] = await Promise.all(
    queries.map((query) => pkgConfig([query, VARNISH.pkgConfig], env)),
  );
  const python = findPython();
  const pythonCheck = located("python3", python, { apt: "python3", dnf: "python3" });
  if (text === undefined) return { checks: [missingInstallation(prefix), pythonCheck] };

  const unescaped = VARIABLES.map((name, i) => [name, (values[i] ?? "").replaceAll("\\ ", " ")]);
  const paths = Object.fromEntries(unescaped) as Paths;
  // A build of the development branch calls itself "trunk", and is newer than any release.
  const [major = 0, minor = 0, patch = 0] = (text.match(/\d+/g) ?? ["999"]).map(Number);
  const version = { text, major, minor, patch };
  const release = checkRelease(version, paths);
  if (!release.ok) return { checks: [release] };

  // An ordinary user's PATH has no sbin folder.
  const own = [paths.sbindir, paths.bindir];
  const folders = prefix === undefined ? [...searchPath(), ...own] : own;
  const varnishd = findProgram(VARNISH.daemon, folders);
  const varnishtest = findProgram(VARNISH.tester, [...own, ...folders]);
  const developmentFile = (name: string, file: string): Check =>
    existsSync(file)
      ? passed(name, file)
      : failed(name, `${name} is missing (${file})`, installCommand(VARNISH.developmentPackage));
  const checks = [
    release,
    developmentFile("vrt.h", path.join(paths.pkgincludedir, "vrt.h")),
    developmentFile("vmodtool.py", paths.vmodtool),
    developmentFile("vsctool.py", paths.vsctool),
    await checkDaemon(varnishd, text, paths),
    located(VARNISH.tester, varnishtest, VARNISH.package),
    pythonCheck,
  ];
  if (!varnishd || !varnishtest || !python || checks.some((check) => !check.ok)) return { checks };

  const vrt = (part: string): number =>
    parseInt(readHeader(paths, "vrt.h").split(`#define VRT_${part}_VERSION`)[1] ?? "");
  const abi = /VMOD_ABI_Version\s+"(.*)"/.exec(readHeader(paths, "vmod_abi.h"))?.[1] ?? "";
  const facts = { version, abi, vrt: { major: vrt("MAJOR"), minor: vrt("MINOR") } };
  return { checks, installation: { ...paths, ...facts, varnishd, varnishtest, python } };
}

export function readHeader(paths: Pick<Paths, "pkgincludedir">, name: string): string {
  return readIfPresent(path.join(paths.pkgincludedir, name))?.toString() ?? "";
}

/** Throws one error that names all that is missing or does not fit. */
export async function findVarnish(options: VarnishOptions = {}): Promise<Installation> {
  const { checks, installation } = await surveyVarnish(options);
  if (!installation) throw environmentError(checks);
  return installation;
}

/** The files that change when the installation does. */
export function installationFiles(varnish: Installation): string[] {
  return [
    path.join(varnish.pcfiledir, `${VARNISH.pkgConfig}.pc`),
    ...["vrt.h", "vmod_abi.h"].map((name) => path.join(varnish.pkgincludedir, name)),
    varnish.vmodtool,
    varnish.vsctool,
    varnish.varnishd,
    varnish.varnishtest,
  ];
}
