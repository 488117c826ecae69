/** Whether the tarball can do without the files that are not in it. */
import { readFileSync } from "node:fs";
import path from "node:path";
import { build } from "../build/build.ts";
import type { ObtainOptions } from "../build/prebuilt/obtain.ts";
import { messageOf, VmodkitError } from "../model/errors.ts";
import { configFileOf } from "../project/config/load.ts";
import type { Layout } from "../project/layout.ts";
import type { Module } from "../project/modules.ts";
import { sourcesOf } from "../project/sources.ts";
import { gitFiles, isCheckout, type Packing } from "./packed-files.ts";
import { linkPackages } from "./tarball.ts";

const ADVICE = "add what it needs with: git add FILE";

/** Without these, the tarball may well build, but not the same modules. */
async function essentials(layout: Layout, modules: readonly Module[]): Promise<Set<string>> {
  const { root } = layout;
  const named = (file?: string): string[] => (file ? [path.relative(root, file)] : []);
  const sources = modules.flatMap(({ vmod, settings }) => {
    const { main, others } = sourcesOf(layout, vmod.name, settings.exclude);
    return [main, ...others].flatMap(named);
  });
  // A source that git ignores is probably a hook's work, and the build will show that.
  const visible = new Set(
    (await isCheckout(root)) ? await gitFiles(root, "--others", "--exclude-standard") : [],
  );
  return new Set([
    "package.json",
    ...named(configFileOf(root)),
    ...modules.flatMap(({ file, vmod }) => [file, layout.typeScript(vmod.name)].flatMap(named)),
    ...sources.filter((name) => visible.has(name)),
  ]);
}

function suspects({ packed, leftOut }: Packing): string[] {
  const texts = [...packed]
    .filter(([name]) => !/(^|\/)\.\w*ignore$|\.(md|rst|vtc)$/.test(name))
    .map(([, file]) => readFileSync(file));
  return leftOut.filter(
    (name) =>
      /^(vcc|native|src)\//.test(name) || texts.some((text) => text.includes(path.basename(name))),
  );
}

/** `copy` is a folder with the packed files. It is built only if it might lack something. */
export async function requireComplete(
  layout: Layout,
  modules: readonly Module[],
  packing: Packing,
  copy: string,
  options: ObtainOptions,
): Promise<void> {
  if (packing.leftOut.length === 0) return;
  const essential = await essentials(layout, modules);
  const lacking = packing.leftOut.filter((name) => essential.has(name));
  if (lacking.length > 0)
    throw new VmodkitError("project", `the tarball would lack ${lacking.join(", ")}; ${ADVICE}`);
  const doubtful = suspects(packing);
  if (doubtful.length === 0) return;
  linkPackages(layout.root, copy);
  await build({ ...options, directory: copy }).catch((cause: unknown) => {
    const problem = `the tarball does not build without ${doubtful.join(", ")}`;
    throw new VmodkitError("project", `${problem}; ${ADVICE}\n${messageOf(cause)}`, { cause });
  });
}
