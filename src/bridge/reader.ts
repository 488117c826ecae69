/** Compiles the addon's reader against an installation's headers. See native/addon/reader/. */
import { existsSync, readFileSync, renameSync } from "node:fs";
import path from "node:path";
import { messageOf, VmodkitError } from "../model/errors.ts";
import { environmentError, installCommand, located } from "../system/checks.ts";
import { fileStamp, sha256 } from "../system/files.ts";
import { packagePath } from "../system/package.ts";
import { findProgram, run } from "../system/programs.ts";
import { cacheFolder } from "../system/scratch.ts";
import { installationFiles, type Installation } from "../varnish/installation.ts";
import { VARNISH } from "../varnish/names.ts";

const SOURCES = ["reader.c", "reader.h"].map((name) => packagePath("native/addon/reader", name));

function reinstall(): string {
  const { apt, dnf } = VARNISH.developmentPackage;
  return installCommand({ apt: `--reinstall libvarnishapi3 ${apt}`, dnf });
}

/** Returns the reader's file. It takes a C compiler, which varnishd needs too. */
export async function compileReader(varnish: Installation): Promise<string> {
  const identity = [varnish, installationFiles(varnish).map(fileStamp), process.arch];
  const key = sha256(
    JSON.stringify(identity) + SOURCES.map((source) => readFileSync(source, "utf8")).join(),
  );
  const file = path.join(cacheFolder(), `reader-${key.slice(0, 24)}.so`);
  if (existsSync(file)) return file;

  const cc = ["cc", "gcc", "clang"].map((name) => findProgram(name)).find(Boolean);
  if (!cc) throw environmentError([located("a C compiler", cc, { apt: "gcc", dnf: "gcc" })]);
  const temporary = `${file}.${crypto.randomUUID()}`;
  const { ok, output } = await run([
    ...[cc, "-shared", "-fPIC", "-O2", "-Wall", "-Wextra", "-isystem", varnish.pkgincludedir],
    ...[SOURCES[0] ?? "", "-o", temporary, "-L", varnish.libdir, `-l${VARNISH.pkgConfig}`],
    ...["-Xlinker", "-rpath", "-Xlinker", varnish.libdir],
  ]);
  if (!ok) {
    const what = `cannot compile against lib${VARNISH.pkgConfig} ${varnish.version.text}`;
    throw new VmodkitError("mismatch", `${what}:\n${output.trim()}\n${reinstall()}`);
  }
  renameSync(temporary, file);
  return file;
}

export function foreignLogError(): VmodkitError {
  const what = `this varnishd writes a log that the installed lib${VARNISH.pkgConfig} cannot read`;
  return new VmodkitError(
    "mismatch",
    `${what}; restart it, or name its installation with varnishPrefix`,
  );
}

/** Gives an error of the addon its kind and its advice. */
export function attachError(cause: unknown, name: string | undefined): unknown {
  const message = messageOf(cause).trim();
  switch ((cause as { code?: unknown }).code) {
    case "mismatch":
      return new VmodkitError(
        "mismatch",
        `lib${VARNISH.pkgConfig} does not fit its headers: ${message}; ${reinstall()}`,
      );
    case "foreign":
      return foreignLogError();
    case "absent":
      return new VmodkitError(
        "varnishd",
        `cannot read the instance ${name ?? "of the default name"}: ${message} Check its name, and that this user may read its folder.`,
      );
    case "usage":
      return new VmodkitError("usage", message);
    default:
      return cause;
  }
}
