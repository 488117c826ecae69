/** What decides the result of a project's bootstrap and configure. */
import { readFileSync } from "node:fs";
import path from "node:path";
import { sha256 } from "../system/files.ts";
import { BOOTSTRAP_SCRIPTS } from "./bootstrap.ts";

const ALWAYS = /\.(ac|am|m4|in)$|(^|\/)configure$/;
/** configure.ac often names such a file, but only to see that it is there. */
const SOURCE = /\.(c|cc|cpp|h|hpp|vtc|rst|md)$/;

export interface ConfigureInputs {
  hash: string;
  /** Whether a script asks git, which is usually for the version. */
  usesGit: boolean;
}

export function configureInputs(root: string, files: readonly string[]): ConfigureInputs {
  const read = (name: string): string => readFileSync(path.join(root, name), "latin1");
  const scripts = ["configure.ac", "configure.in", ...BOOTSTRAP_SCRIPTS].filter((name) =>
    files.includes(name),
  );
  const text = scripts
    .map(read)
    .join("\n")
    .replace(/^\s*(#|dnl\b).*|AC_CONFIG_SRCDIR\(.*/gm, "");
  // Such as a file VERSION, or a script that prints the version.
  const words = new Set(text.match(/[\w.+-]+/g));
  const commands = text.match(/m4_esyscmd.*|`.*`|\$\(.*\)/g)?.join("\n") ?? "";
  const isNamed = (name: string): boolean =>
    words.has(path.basename(name)) &&
    (!SOURCE.test(name) || commands.includes(path.basename(name)));
  const inputs = files.filter(
    (name) => ALWAYS.test(name) || scripts.includes(name) || isNamed(name),
  );
  // Such as: VMOD_TESTS=$(cd $srcdir/src && echo tests/*.vtc)
  const suffixes = text.match(/(?<=\*)\.\w+/g) ?? [];
  const listed = files.filter((name) => suffixes.some((suffix) => name.endsWith(suffix)));
  const helpers = inputs.filter((name) => !ALWAYS.test(name) || name.endsWith(".am")).map(read);
  return {
    hash: sha256(JSON.stringify([inputs.map((name) => [name, sha256(read(name))]), listed])),
    usesGit: [text, ...helpers].some((each) => /\bgit +[a-z-]/.test(each)),
  };
}
