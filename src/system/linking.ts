/** What the dynamic linker would object to, worked out without asking it to load anything. */
import path from "node:path";
import { isElf, readElf, type Elf } from "./elf.ts";
import { findProgram, run, searchPath } from "./programs.ts";

/** The folders in the linker's cache, and those that it always tries. */
export async function systemFolders(): Promise<string[]> {
  const ldconfig = findProgram("ldconfig", ["/sbin", "/usr/sbin", ...searchPath()]);
  const cache = ldconfig ? (await run([ldconfig, "-p"])).stdout : "";
  const cached = [...cache.matchAll(/ => (\/.*)\/[^/]*$/gm)].map(([, folder = ""]) => folder);
  const chosen = process.env.LD_LIBRARY_PATH?.split(":") ?? [];
  return [
    ...new Set([
      ...chosen,
      ...cached,
      "/lib64",
      "/usr/lib64",
      "/lib",
      "/usr/lib",
      "/usr/local/lib",
    ]),
  ];
}

/** The folders that a file in the folder `origin` names for its own libraries. */
export function runPathOf(elf: Elf, origin: string): string[] {
  return elf.runPath.map((folder) => folder.replace(/\$\{?ORIGIN\}?/, () => origin));
}

/** Why `program` could not open the library `file`. */
export async function linkProblems(file: string, library: Elf, program: Elf): Promise<string[]> {
  if (library.platform !== program.platform) {
    return [`it is for ${library.platform}, and this machine is ${program.platform}`];
  }
  const system = await systemFolders();
  const problems: string[] = [];
  const found = new Map<string, Elf | undefined>();
  const load = (elf: Elf, origin: string): void => {
    const own = runPathOf(elf, origin);
    for (const name of elf.needed.filter((needed) => !found.has(needed))) {
      found.set(name, undefined);
      for (const candidate of [...own, ...system].map((folder) => path.resolve(folder, name))) {
        const dependency = isElf(candidate) ? readElf(candidate) : undefined;
        if (dependency?.platform !== program.platform) continue;
        found.set(name, dependency);
        load(dependency, path.dirname(candidate));
        break;
      }
      if (!found.get(name) && elf !== program)
        problems.push(`it needs ${name}, which is not installed`);
    }
  };
  load(program, "/");
  load(library, path.dirname(file));

  for (const [name, versions] of library.neededVersions) {
    const lacking = versions.filter(
      (version) => found.get(name)?.definedVersions.has(version) === false,
    );
    if (lacking.length > 0) problems.push(`it needs a newer ${name}, with ${lacking.join(", ")}`);
  }
  const providers = [program, ...found.values()];
  const unresolved = [...library.undefined].filter(
    (name) => !providers.some((elf) => elf?.defined.has(name)),
  );
  if (problems.length > 0 || unresolved.length === 0) return problems;
  return [
    `nothing defines ${unresolved.slice(0, 5).join(", ")}${unresolved.length > 5 ? " and more" : ""}`,
  ];
}
