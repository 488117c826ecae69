/** The files of src/engine. They come from src/ or from dist/, whichever this file is in. */
import path from "node:path";
import { fileURLToPath } from "node:url";

const HERE = fileURLToPath(import.meta.url);

export const ENGINE = path.resolve(HERE, "../../../../engine");

export function engineFile(name: string): string {
  return path.join(ENGINE, name + path.extname(HERE));
}

/** Whether a file of a bundle is the author's, and not a package's or vmodkit's. */
export function isAuthors(root: string, file: string): boolean {
  const folders = path.relative(root, file).split(path.sep);
  return !file.startsWith(ENGINE + path.sep) && !folders.includes("node_modules");
}
