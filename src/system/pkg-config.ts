import path from "node:path";
import { failed, installCommand, passed, type Check, type SystemPackage } from "./checks.ts";
import { findProgram, run } from "./programs.ts";

export const PKG_CONFIG_PACKAGE: SystemPackage = { apt: "pkg-config", dnf: "pkgconf-pkg-config" };

/** The packages of the libraries that modules often link. */
const PACKAGES: Record<string, SystemPackage | undefined> = {
  sqlite3: { apt: "libsqlite3-dev", dnf: "sqlite-devel" },
  libcurl: { apt: "libcurl4-openssl-dev", dnf: "libcurl-devel" },
  libcrypto: { apt: "libssl-dev", dnf: "openssl-devel" },
  libpq: { apt: "libpq-dev", dnf: "libpq-devel" },
  libmariadb: { apt: "libmariadb-dev", dnf: "mariadb-connector-c-devel" },
  "libpcre2-8": { apt: "libpcre2-dev", dnf: "pcre2-devel" },
  re2: { apt: "libre2-dev", dnf: "re2-devel" },
  zlib: { apt: "zlib1g-dev", dnf: "zlib-devel" },
};

export function findPkgConfig(): string | undefined {
  return findProgram(process.env.PKG_CONFIG ?? "pkg-config") ?? findProgram("pkgconf");
}

/** pkg-config's answer, or undefined if it does not know the package. */
export async function pkgConfig(
  args: readonly string[],
  env?: NodeJS.ProcessEnv,
): Promise<string | undefined> {
  const program = findPkgConfig();
  const result = program === undefined ? undefined : await run([program, ...args], { env });
  return result?.ok ? result.stdout.trim() : undefined;
}

export interface PackageFacts<Variable extends string> {
  version: string;
  variables: Record<Variable, string>;
}

/** Prints a name, a version and each variable for every package that exists, each before a NUL. */
const ASK_ALL = String.raw`for package in $1; do
  version=$("$0" --modversion "$package") || continue
  printf '%s\0%s\0' "$package" "$version"
  for variable in $2; do "$0" --variable="$variable" "$package"; printf '\0'; done
done`;

/**
 * pkg-config gives one variable for each call, and only it knows how to expand them. A shell makes
 * the calls, since each process that Node starts holds up its event loop.
 */
export async function describePackages<Variable extends string>(
  packages: readonly string[],
  variables: readonly Variable[],
  env?: NodeJS.ProcessEnv,
): Promise<Map<string, PackageFacts<Variable>>> {
  const found = new Map<string, PackageFacts<Variable>>();
  const program = findPkgConfig();
  if (program === undefined) return found;
  const command = ["/bin/sh", "-c", ASK_ALL, program, packages.join(" "), variables.join(" ")];
  const answers = (await run(command, { env })).stdout.split("\0").map((text) => text.trim());
  while (answers.length > variables.length + 2) {
    const [name = "", version = "", ...values] = answers.splice(0, variables.length + 2);
    const pairs = variables.map((variable, i) => [variable, values[i]?.replaceAll("\\ ", " ")]);
    found.set(name, { version, variables: Object.fromEntries(pairs) as Record<Variable, string> });
  }
  return found;
}

function splitFlags(text: string): string[] {
  return (text.match(/(?:\\.|[^\s\\])+/g) ?? []).map((flag) => flag.replace(/\\(.)/g, "$1"));
}

export interface Library {
  check: Check;
  /** The .pc file, for noticing an upgrade. */
  file?: string;
  compileFlags: string[];
  linkFlags: string[];
}

/** `wanted` is a name, perhaps with a version: `zlib >= 1.2`. */
export async function findLibrary(wanted: string): Promise<Library> {
  const [name = ""] = wanted.split(" ");
  const [version, folder, cflags, libs] = await Promise.all([
    pkgConfig(["--modversion", name]),
    pkgConfig(["--variable=pcfiledir", name]),
    pkgConfig(["--cflags", wanted]),
    pkgConfig(["--libs", wanted]),
  ]);
  if (version !== undefined && cflags !== undefined && libs !== undefined) {
    return {
      check: passed(name, version),
      file: path.join(folder ?? "", `${name}.pc`),
      // RE2, for one, names the oldest standard that it accepts, which would replace C++20.
      compileFlags: splitFlags(cflags).filter((flag) => !flag.startsWith("-std=")),
      linkFlags: splitFlags(libs),
    };
  }
  const known = PACKAGES[name];
  const found = version === undefined ? "" : `, only ${name} ${version}`;
  const fix = known
    ? installCommand(known)
    : `install the package that has ${name}.pc, or add its folder to PKG_CONFIG_PATH`;
  const check = failed(name, `pkg-config does not find the library ${wanted}${found}`, fix);
  return { check, compileFlags: [], linkFlags: [] };
}
