/** Whether an installation can load a built VMOD. */
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { isElf, readElf, type Elf } from "../system/elf.ts";
import { linkProblems } from "../system/linking.ts";
import type { VmodBinary } from "./binary.ts";
import { jsonSyntax } from "./generators.ts";
import type { Installation } from "./installation.ts";

/** The program itself. The varnishd on PATH may be a script. */
export function readDaemon(varnish: Installation): Elf {
  const daemon = [varnish.varnishd, path.join(varnish.sbindir, varnish.names.daemon)].find(isElf);
  if (daemon) return readElf(daemon);
  const fix =
    "name the installation of the real program with --varnish-prefix or VMODKIT_VARNISH_PREFIX";
  throw new VmodkitError("environment", `${varnish.varnishd} is not an ELF file; ${fix}`);
}

/** The checks of varnishd's VCL compiler. */
export function abiProblem(
  { vrt, abi, syntax }: Pick<VmodBinary, "vrt" | "abi" | "syntax">,
  varnish: Installation,
): string | undefined {
  const ours = `${varnish.names.product} ${varnish.version.text}`;
  const { major, minor } = varnish.vrt;
  if (!vrt && abi !== varnish.abi) {
    return `its ABI is strict, so it needs exactly ${abi}, and this is ${varnish.abi}`;
  }
  if (vrt && (vrt.major !== major || vrt.minor > minor)) {
    return `it needs VRT ${vrt.major}.${vrt.minor}, and ${ours} has ${major}.${minor}`;
  }
  if (syntax === jsonSyntax(varnish)) return undefined;
  return `it describes itself in syntax ${syntax}, and ${ours} reads ${jsonSyntax(varnish)}`;
}

/** None if it can be loaded. */
export async function loadProblems(binary: VmodBinary, varnish: Installation): Promise<string[]> {
  const problem = abiProblem(binary, varnish);
  return problem ? [problem] : linkProblems(binary.file, binary.elf, readDaemon(varnish));
}
