/** The files that the last build for varnishd has read, for whoever watches them. */
import path from "node:path";
import type { Layout } from "../project/layout.ts";
import { readCachedJson, writeIfChanged } from "../system/files.ts";

function listFile(layout: Layout): string {
  return path.join(layout.work, "inputs.json");
}

export function storeInputs(layout: Layout, files: readonly string[]): void {
  const distinct = new Set(files.map((file) => path.normalize(file)));
  writeIfChanged(listFile(layout), JSON.stringify([...distinct]));
}

/** Sources, headers and libraries, the system's too. A build that failed counts as well. */
export function inputsOfLastBuild(layout: Layout): string[] {
  return (readCachedJson(listFile(layout)) ?? []) as string[];
}
