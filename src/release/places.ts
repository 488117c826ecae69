/** Where installed files go. */
import { existsSync, accessSync, constants } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { isFolder } from "../system/files.ts";
import { findProgram, run } from "../system/programs.ts";
import type { Server } from "../varnish/server.ts";

export interface PlaceOptions {
  /** Varnish's own module folder by default. */
  vmoddir?: string;
  /** Stands for Varnish's prefix in the default folders. */
  prefix?: string;
  /** With only `vmoddir` given, there is no default, and no man page is installed. */
  mandir?: string;
  /** Goes before every path. `DESTDIR` by default. */
  destdir?: string;
}

export function placesFor(
  server: Server,
  options: PlaceOptions,
): { vmoddir: string; mandir?: string } {
  const { prefix = server.prefix, destdir = process.env.DESTDIR ?? "" } = options;
  const relative = path.relative(server.prefix, server.vmoddir);
  const usual =
    options.prefix === undefined
      ? server.vmoddir
      : path.join(
          prefix,
          relative.startsWith("..") ? `lib/${server.names.folder}/vmods` : relative,
        );
  const standsAlone = options.vmoddir !== undefined && options.prefix === undefined && !destdir;
  const mandir = options.mandir ?? (standsAlone ? undefined : path.join(prefix, "share/man"));
  const staged = (folder: string): string =>
    path.resolve(path.join(destdir || "/", path.resolve(folder)));
  return { vmoddir: staged(options.vmoddir ?? usual), mandir: mandir && staged(mandir) };
}

export function requireWritable(folder: string): void {
  let nearest = folder;
  while (!existsSync(nearest)) nearest = path.dirname(nearest);
  if (!isFolder(nearest))
    throw new VmodkitError("install", `cannot write to ${folder}: ${nearest} is not a folder`);
  try {
    accessSync(nearest, constants.W_OK | constants.X_OK);
  } catch (cause) {
    throw new VmodkitError(
      "install",
      `no permission to write to ${folder}; run this with sudo, or name another with --vmoddir DIR`,
      { cause },
    );
  }
}

const PACKAGE_QUERIES = [
  ["dpkg-query", "--search"],
  ["rpm", "--query", "--file"],
] as const;

/** A package manager would go on believing in its file, and put it back at the next upgrade. */
export async function requireUnpackaged(files: readonly string[]): Promise<void> {
  for (const query of PACKAGE_QUERIES.filter(([program]) => findProgram(program))) {
    for (const file of files.filter(existsSync)) {
      const { ok, stdout } = await run([...query, file]);
      if (!ok) continue;
      const owner = /^[^:\s]+/.exec(stdout)?.[0] ?? "";
      throw new VmodkitError("install", `${file} belongs to the package ${owner}; remove that`);
    }
  }
}
