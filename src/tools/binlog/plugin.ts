/** The module that `binlogsel -m` passes records to. */
import { statSync } from "node:fs";
import path from "node:path";
import { messageOf, VmodkitError } from "../../model/errors.ts";
import type { BinlogRecord } from "./open-binlog.ts";

/** Each may be async. A string that one returns is printed as a line. */
export interface Plugin {
  start?: () => unknown;
  record: (record: BinlogRecord & { tag?: string }) => unknown;
  finish?: () => unknown;
}

const EXTENSIONS = ["", ".js", ".mjs", ".cjs", ".ts", ".mts", ".cts"];

export async function loadPlugin(name: string, folders: readonly string[]): Promise<Plugin> {
  const file = folders
    .flatMap((folder) => EXTENSIONS.map((extension) => path.resolve(folder, name + extension)))
    .find((candidate) => statSync(candidate, { throwIfNoEntry: false })?.isFile());
  if (!file)
    throw new VmodkitError(
      "usage",
      `there is no module ${name} in ${folders.join(", ")}; add its folder with -L`,
    );
  const { createJiti } = await import("jiti");
  const exported = await createJiti(file, { fsCache: false })
    .import<Partial<Plugin> & { default?: Partial<Plugin> | Plugin["record"] }>(file)
    .catch((cause: unknown) => {
      throw new VmodkitError("project", `cannot load ${file}: ${messageOf(cause)}`, { cause });
    });
  const main = exported.default;
  const { start, record, finish } =
    typeof main === "function" ? { ...exported, record: main } : { ...exported, ...main };
  if (typeof record !== "function")
    throw new VmodkitError("project", `${file} must export a function of a record as its default`);
  return { start, record, finish };
}
