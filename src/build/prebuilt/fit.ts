/** Whether a prebuilt binary may be used here. */
import { readFileSync } from "node:fs";
import path from "node:path";
import { isDeepStrictEqual } from "node:util";
import { isOlder } from "../../system/versions.ts";
import { readIfPresent, sha256 } from "../../system/files.ts";
import { readVmodBinary } from "../../varnish/binary.ts";
import { abiProblem, loadProblems } from "../../varnish/loadable.ts";
import { productOfBuild } from "../../varnish/names.ts";
import { importProblem, type Server } from "../../varnish/server.ts";
import type { Binary } from "./binaries.ts";
import { changeSince } from "./ingredients.ts";
import { needsOf, type Ingredients, type Prebuilt } from "./manifest.ts";

function machineProblem({ platform, arch, libc }: Prebuilt): string | undefined {
  if (platform !== process.platform || arch !== process.arch)
    return `it is for ${platform} on ${arch}, and this is ${process.platform} on ${process.arch}`;
  const glibc = (process.report.getReport() as { header: { glibcVersionRuntime?: string } }).header
    .glibcVersionRuntime;
  const fits =
    glibc === undefined
      ? libc.name === "musl"
      : libc.name === "glibc" && !isOlder(glibc, libc.version);
  return fits
    ? undefined
    : `it needs ${libc.name} ${libc.version}, and this machine has ${glibc === undefined ? "no glibc" : `glibc ${glibc}`}`;
}

/**
 * The products number their VRT versions independently, and their structures differ. A daemon
 * compares only the numbers, so it could load the other product's binary and then crash.
 */
function productProblem(
  { varnish }: Prebuilt,
  { installation, names }: Server,
): string | undefined {
  const { product } = productOfBuild(installation?.abi ?? "") ?? names;
  const builtFor = productOfBuild(varnish.build)?.product ?? product;
  return builtFor === product ? undefined : `it is for ${builtFor}, and this is ${product}`;
}

/**
 * The binary, or why not. None of its code is loaded before its hash and its ABI are checked. The
 * last argument has what the entry must have been built from, as far as that is to be compared.
 */
export async function tryPrebuilt(
  folder: string,
  entry: Prebuilt,
  server: Server,
  { sources, ingredients }: { sources?: string; ingredients?: Ingredients },
): Promise<Binary | string> {
  const { name, varnish, man } = entry;
  const { installation } = server;
  const declared = { vrt: varnish.vrt ?? undefined, abi: varnish.build, syntax: varnish.syntax };
  const unfit =
    machineProblem(entry) ??
    productProblem(entry, server) ??
    (installation && abiProblem(declared, installation));
  if (unfit) return unfit;
  if (sources !== undefined && sources !== entry.sources)
    return "the sources have changed since it was built";
  const change = ingredients && changeSince(entry, ingredients);
  if (change) return change;

  const file = path.join(folder, entry.file);
  const binary = readIfPresent(file);
  if (!binary) return "the file is missing";
  if (sha256(binary) !== entry.sha256) return "it is damaged: its SHA-256 is not the manifest's";
  const read = readVmodBinary(file);
  if (read.vmod.name !== name || !isDeepStrictEqual({ ...entry, ...needsOf(read) }, entry))
    return "it is not what the manifest describes";
  const [problem] = installation ? await loadProblems(read, installation) : [];
  const page =
    man === undefined
      ? undefined
      : { name: path.basename(man), text: readFileSync(path.join(folder, man), "utf8") };
  return problem ?? (await importProblem(server, name, binary)) ?? { name, binary, man: page };
}
