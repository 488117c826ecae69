import { run } from "../../../system/programs.ts";

/**
 * GCC returns null in place of the address of a local variable, which would pass for an unset
 * string. The first flag keeps the address where the optimiser finds it, so that the shim's check
 * sees it. The second stops the plain case, which no flag keeps. Clang needs neither.
 */
const FOR_GCC = ["-fno-isolate-erroneous-paths-dereference", "-Werror=return-local-addr"];

export async function localAddressFlags(compiler: readonly string[]): Promise<string[]> {
  const { stdout } = await run([...compiler, "--version"]);
  return stdout.includes("Free Software Foundation") ? FOR_GCC : [];
}
