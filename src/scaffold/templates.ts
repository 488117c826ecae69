/** Templates are plain files with {{name}} or {{name|json}} in them. */
import { readFileSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import { isFolder, shownPath } from "../system/files.ts";
import { packagePath } from "../system/package.ts";
import { decodeText } from "../system/text.ts";
import { filesBelow } from "../system/tree.ts";

export type Values = Record<string, string | undefined>;

const PLACE = /\{\{(\w+)(\|json)?\}\}/g;
const LEAD = /^[ \t]*(?:(?:\/\/+|\/?\*+|#+|--|;+|>|\.\.|dnl)[ \t]*)?/;

/** A value cannot end the comment that it stands in, nor draw the next line into it. */
function inComment(value: string, lead: string): string {
  if (lead.includes("*")) return value.replaceAll("*/", "* /").replaceAll("/*", "/ *");
  return lead.includes("//") ? value.replace(/\\(?=[ \t]*$)/gm, "\\.") : value;
}

function renderLine(line: string, values: Values, name: string): string {
  const lead = LEAD.exec(line)?.[0] ?? "";
  return line.replace(PLACE, (_, key: string, json?: string) => {
    const value = Object.hasOwn(values, key) ? values[key] : undefined;
    if (value === undefined)
      throw new VmodkitError(
        "project",
        `${name}: unknown value {{${key}}}; use ${Object.keys(values).join(", ")}`,
      );
    if (json) return JSON.stringify(value);
    const [first, ...rest] = inComment(value, lead).split(/\r\n?|[\n\u2028\u2029]/);
    return [first, ...rest.map((each) => (lead.replace("/*", " *") + each).trimEnd())].join("\n");
  });
}

/** A value of several lines keeps the comment prefix of its line. An empty header leaves no trace. */
export function render(template: string, values: Values, name: string): string {
  const text = values.header ? template : template.replace(/^(?:\/\/|#) \{\{header\}\}\n\n?/, "");
  return text
    .split("\n")
    .map((line) => renderLine(line, values, name))
    .join("\n");
}

/** Each template by its path in a project, where `NAME` still stands for a module's. Later layers win. */
export function findTemplates(layers: readonly string[], own?: string): Map<string, string> {
  if (own !== undefined && !isFolder(own))
    throw new VmodkitError("usage", `there is no folder of templates ${own}`);
  const folders = [
    ...layers.map((layer) => packagePath("templates", layer)),
    ...(own === undefined ? [] : [own]),
  ];
  // npm would drop a file that begins with a dot, so `_` may stand for one.
  return new Map(
    folders.flatMap((folder) =>
      filesBelow(folder).map((file): [string, string] => [
        file.replace(/^_/, "."),
        path.join(folder, file),
      ]),
    ),
  );
}

/** A file without a place for a value stays as it is, byte for byte. */
export function renderFile(template: string, values: Values): string | Buffer {
  const bytes = readFileSync(template);
  // Without its zero bytes, UTF-16 shows its places too, and so is refused.
  if (bytes.toString().replaceAll("\0", "").search(PLACE) < 0) return bytes;
  const name = shownPath(template);
  return render(decodeText(bytes, name), values, name);
}
