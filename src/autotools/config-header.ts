/** The headers that configure writes. */
import { existsSync, readFileSync } from "node:fs";
import path from "node:path";
import { writeIfChanged } from "../system/files.ts";
import type { Tree } from "./facts.ts";

export function configHeaders(tree: Tree): string[] {
  const status = readFileSync(path.join(tree.folder, "config.status"), "utf8");
  const entries = /^config_headers="(.*)"/m.exec(status)?.[1]?.match(/\S+/g) ?? [];
  return entries
    .map((entry) => path.join(tree.folder, entry.replace(/:.*/, "")))
    .filter(existsSync);
}

/** Changes the headers so that a `-D` for one of these macros wins. */
export function yieldToDefines(tree: Tree, names: readonly string[]): void {
  if (names.length === 0) return;
  const definition = new RegExp(
    String.raw`(?<!/\* vmodkit \*/\n)^#[ \t]*define[ \t]+(${names.join("|")})\b(?:.*\\\n)*.*`,
    "gm",
  );
  for (const file of configHeaders(tree)) {
    const text = readFileSync(file, "latin1");
    const changed = text.replace(definition, "#ifndef $1 /* vmodkit */\n$&\n#endif");
    writeIfChanged(file, Buffer.from(changed, "latin1"));
  }
}
