/** Finds the installation of Varnish or Vinyl Cache, once, and describes it as a value. */
import { existsSync } from "node:fs";
import path from "node:path";
import { environmentError, failed, installCommand, located, passed } from "../system/checks.ts";
import type { Check } from "../system/checks.ts";
import { readIfPresent } from "../system/files.ts";
import { findPkgConfig, PKG_CONFIG_PACKAGE } from "../system/pkg-config.ts";
import { findProgram, run, searchPath } from "../system/programs.ts";
import { findCandidates, wantedProducts, type Candidate, type Paths } from "./candidates.ts";
import { VARNISH } from "./names.ts";
import { isBefore, newReleaseNotice, OLDEST_RELEASE } from "./releases.ts";

export interface VarnishOptions {
  /** The prefix of the installation. By default `VMODKIT_VARNISH_PREFIX`, else pkg-config's. */
  varnishPrefix?: string;
}

export interface Installation extends Candidate {
  /** The exact build, which `$ABI strict` is tied to. */
  abi: string;
  vrt: { major: number; minor: number };
  /** The path of the daemon, whatever its name is. */
  varnishd: string;
  /** The path of the tester, whatever its name is. */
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

function describe({ names, version, pcfiledir }: Candidate): string {
  return `${names.product} ${version.text} (${pcfiledir})`;
}

function checkRelease(found: Candidate): Check {
  const { pkgConfig } = found.names;
  if (!isBefore(found, OLDEST_RELEASE)) return passed(pkgConfig, describe(found));
  return failed(
    pkgConfig,
    `${describe(found)} is too old: vmodkit needs ${OLDEST_RELEASE} or later`,
    "upgrade it, or name a newer installation with --varnish-prefix or VMODKIT_VARNISH_PREFIX",
  );
}

async function checkDaemon(
  daemon: string | undefined,
  { names, version, pkgincludedir }: Candidate,
): Promise<Check> {
  if (daemon === undefined) return located(names.daemon, daemon, names.package);
  const { output } = await run([daemon, "-V"]);
  const release = /\([a-z-]+-(\d[^\s)]*|trunk)/i.exec(output)?.[1];
  if (release === version.text) return passed(names.daemon, daemon);
  if (release === undefined) {
    const detail = `${daemon} -V does not give a version: ${output.trim()}`;
    return failed(names.daemon, detail, installCommand(names.package));
  }
  return failed(
    names.daemon,
    `the headers are of ${names.product} ${version.text} (${pkgincludedir}), but ${daemon} is ${release}`,
    "choose one installation with --varnish-prefix or VMODKIT_VARNISH_PREFIX, or correct PATH or PKG_CONFIG_PATH",
  );
}

/** The system's own comes first: Varnish's packages use it, and it starts faster than a shim. */
function findPython(): string | undefined {
  const folders = searchPath();
  const preferred = folders.filter((folder) => folder === "/usr/bin");
  return findProgram(process.env.PYTHON ?? "python3", [...preferred, ...folders]);
}

function checkPython(python: string | undefined): Check {
  return located("python3", python, { apt: "python3", dnf: "python3" });
}

/** The advice is for the product whose daemon is there, if one is. */
function missingInstallation(prefix: string | undefined): Check {
  if (!findPkgConfig()) return located("pkg-config", undefined, PKG_CONFIG_PACKAGE);
  const products = wantedProducts();
  const withDaemon = products.find(({ daemon }) => findProgram(daemon, daemonFolders(prefix)));
  const { pkgConfig: name, product, developmentPackage } = withDaemon ?? products[0] ?? VARNISH;
  const install = installCommand(developmentPackage);
  return prefix === undefined
    ? failed(name, `pkg-config does not find ${name}, ${product}'s development files`, install)
    : failed(name, `there is no ${name}.pc under ${prefix}`, `correct the prefix, or ${install}`);
}

/** Where a daemon may be if no .pc file says. An ordinary user's PATH has no sbin folder. */
export function daemonFolders(prefix: string | undefined): string[] {
  if (prefix === undefined) return [...searchPath(), "/usr/local/sbin", "/usr/sbin"];
  return ["sbin", "bin"].map((folder) => path.join(prefix, folder));
}

async function surveyCandidate(found: Candidate, prefix: string | undefined): Promise<Survey> {
  const { names } = found;
  const release = checkRelease(found);
  if (!release.ok) return { checks: [release] };

  const own = [found.sbindir, found.bindir];
  const folders = prefix === undefined ? [...searchPath(), ...own] : own;
  const varnishd = findProgram(names.daemon, folders);
  const varnishtest = findProgram(names.tester, [...own, ...folders]);
  const python = findPython();
  const developmentFile = (name: string, file: string): Check =>
    existsSync(file)
      ? passed(name, file)
      : failed(name, `${name} is missing (${file})`, installCommand(names.developmentPackage));
  const notice = newReleaseNotice(found);
  const checks = [
    release,
    ...(notice ? [passed("notice", notice)] : []),
    developmentFile("vrt.h", path.join(found.pkgincludedir, "vrt.h")),
    developmentFile("vmodtool.py", found.vmodtool),
    developmentFile("vsctool.py", found.vsctool),
    await checkDaemon(varnishd, found),
    located(names.tester, varnishtest, names.package),
    checkPython(python),
  ];
  if (!varnishd || !varnishtest || !python || checks.some((check) => !check.ok)) return { checks };

  const vrt = (part: string): number =>
    parseInt(readHeader(found, "vrt.h").split(`#define VRT_${part}_VERSION`)[1] ?? "");
  const abi = /VMOD_ABI_Version\s+"(.*)"/.exec(readHeader(found, "vmod_abi.h"))?.[1] ?? "";
  const facts = { abi, vrt: { major: vrt("MAJOR"), minor: vrt("MINOR") } };
  return { checks, installation: { ...found, ...facts, varnishd, varnishtest, python } };
}

function passedOver(other: Candidate): Check {
  const choice = `VMODKIT_VARNISH_FLAVOR=${other.names.stem}`;
  return passed(other.names.pkgConfig, `${describe(other)} is not used; choose it with ${choice}`);
}

/** The first installation that is complete, or else what is wrong with the first. */
export async function surveyVarnish(options: VarnishOptions = {}): Promise<Survey> {
  const prefix = chosenPrefix(options);
  const candidates = await findCandidates(prefix);
  let firstFailure: Survey | undefined;
  for (const candidate of candidates) {
    const survey = await surveyCandidate(candidate, prefix);
    survey.checks.push(...candidates.filter((other) => other !== candidate).map(passedOver));
    if (survey.installation) return survey;
    firstFailure ??= survey;
  }
  return firstFailure ?? { checks: [missingInstallation(prefix), checkPython(findPython())] };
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
    path.join(varnish.pcfiledir, `${varnish.names.pkgConfig}.pc`),
    ...["vrt.h", "vmod_abi.h"].map((name) => path.join(varnish.pkgincludedir, name)),
    varnish.vmodtool,
    varnish.vsctool,
    varnish.varnishd,
    varnish.varnishtest,
  ];
}
