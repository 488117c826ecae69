import { readdirSync } from "node:fs";
import path from "node:path";

const NEVER = new Set([".git", ".vmodkit", "node_modules"]);

/** Every file and link below a folder, hidden ones too, sorted and by its path from there. */
export function filesBelow(root: string, folder = ""): string[] {
  return readdirSync(path.join(root, folder), { withFileTypes: true })
    .filter(({ name }) => !NEVER.has(name))
    .flatMap((entry) =>
      entry.isDirectory()
        ? filesBelow(root, path.join(folder, entry.name))
        : path.join(folder, entry.name),
    )
    .sort();
}
