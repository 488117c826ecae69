import path from "node:path";
import { read, ROOT } from "../support/project.ts";

export const directory = path.join(ROOT, "test/fixtures/typescript");

/** `FILE:LINE` of the first line of a module's body that holds this text. */
export function placeOf(module, text) {
  const file = `src/vmods/${module}/index.ts`;
  const lines = read(directory, file).split("\n");
  const index = lines.findIndex((line) => line.includes(text));
  if (index < 0) throw new Error(`${file} does not hold ${text}`);
  return `${file}:${index + 1}`;
}

/** The texts of one request's records with this tag. */
export async function recordsOf(varnish, url, tag) {
  for await (const { records } of varnish.log({ query: `ReqURL eq "${url}"`, tags: [tag] }))
    return records.map(({ text }) => text);
}
