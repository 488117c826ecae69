/** Compiles the addon's reader against an installation's headers. See native/addon/reader/. */
import { existsSync, readFileSync, renameSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { environmentError, located } from "../system/checks.ts";
import { fileStamp, sha256 } from "../system/files.ts";
import { packagePath } from "../system/package.ts";
import { findProgram, run } from "../system/programs.ts";
import { cacheFolder } from "../system/scratch.ts";
import { installationFiles, type Installation } from "../varnish/installation.ts";
import { reinstall } from "./reader-errors.ts";

const SOURCES = ["reader.c", "reader.h"].map((name) => packagePath("native/addon/reader", name));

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
  const compile = ["-shared", "-fPIC", "-O2", "-Wall", "-Wextra"];
  const headers = ["-isystem", varnish.pkgincludedir];
  const library = ["-L", varnish.libdir, `-l${varnish.names.pkgConfig}`];
  const runPath = ["-Xlinker", "-rpath", "-Xlinker", varnish.libdir];
  const command = [cc, compile, headers, SOURCES[0] ?? "", "-o", temporary, library, runPath];
  const { ok, output } = await run(command.flat());
  if (!ok) {
    const what = `cannot compile against lib${varnish.names.pkgConfig} ${varnish.version.text}`;
    throw new VmodkitError("mismatch", `${what}:\n${output.trim()}\n${reinstall(varnish.names)}`);
  }
  renameSync(temporary, file);
  return file;
}
