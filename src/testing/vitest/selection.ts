/**
 * Makes `vitest --project vtc` work. vitest drops each project that the filter does not name before
 * it calls that project's plugins, so the plugin could never add its project of VTC files. The
 * project that has the plugin, the _owner_, therefore passes the filter under a borrowed name. The
 * plugin then applies the filter itself.
 */
import path from "node:path";
import { parseArgs } from "node:util";
import type { ViteUserConfig } from "vitest/config";
import type { TestProject, Vitest } from "vitest/node";
import { packageJsonOf } from "../../project/packages.ts";

const VTC = "vtc";

/** A value of `--project` that asks for VTC files. No hook that runs early enough is told of it. */
export function filterForVtc(): string | undefined {
  const { values } = parseArgs({
    options: { project: { type: "string", multiple: true } },
    strict: false,
  });
  return values.project?.map(String).find((name) => /^vtc($|[:*])/i.test(name));
}

/** The name that a configuration gives its project. */
export function givenName({ test }: ViteUserConfig): string | undefined {
  return typeof test?.name === "string" ? test.name : test?.name?.label;
}

/** What vitest calls an entry of `projects` that has no name. */
export function defaultName(root: string): string {
  return packageJsonOf(root).name ?? path.basename(root);
}

/** `isRootProject()` throws this early. */
function isRoot(project: TestProject): boolean {
  return project.vite === project.vitest.vite;
}

/**
 * vitest tells files apart by their project's name and their path inside it. Under one name, the
 * result of one package's file would replace the result of another's.
 */
export function vtcProjectName(owner: TestProject, position: number): string {
  const name = isRoot(owner) ? VTC : `${VTC}:${owner.name}`;
  return position === 0 ? name : `${name}:${position + 1}`;
}

/** To the filter, `vtc` stands for every project of VTC files. */
export function admitVtcProject(vitest: Vitest, name: string): boolean {
  const filter = vitest.config.project;
  const hasPattern = (pattern: string): boolean =>
    filter.some((each) => each.toLowerCase() === pattern);
  if (hasPattern(`!${VTC}`)) return false;
  if (hasPattern(VTC)) filter.push(name);
  return vitest.matchesProjectFilter(name);
}

export function dropUnlessSelected(vitest: Vitest, owner: TestProject): void {
  if (vitest.matchesProjectFilter(owner.name) || !vitest.projects.includes(owner)) return;
  // A new array: vitest is going through the old one, and would skip the next project's plugins.
  vitest.projects = vitest.projects.filter((project) => project !== owner);
  // vitest closes the root project itself.
  if (!isRoot(owner)) vitest.onClose(() => owner.close());
}
