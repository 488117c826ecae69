/** A copy of a VTC file, and of those that it includes, in a form that the tester can run. */
import { mkdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import path from "node:path";
import { isPlainPath } from "../../system/scratch.ts";
import { plainBytes } from "../../system/text.ts";
import { translate, type Target } from "./keywords.ts";
import type { Stage } from "./stage.ts";
import { testerAccepts } from "./tester.ts";

/** Each character of the result is one byte, since a test may send bytes that are not UTF-8. */
function cleanScript(bytes: Buffer): string {
  const text = plainBytes(bytes).toString("latin1");
  return text.endsWith("\n") ? text : `${text}\n`;
}

/** Undefined for a file that cannot be known before the test runs, such as one in `${tmpdir}`. */
function includedFile({ command }: Stage, word: string, testdir: string): string | undefined {
  const definitions = command.filter((_, index) => command[index - 1] === "-D");
  const file = Buffer.from(word, "latin1")
    .toString()
    .replace(/\$\{(\w+)\}/g, (macro, name: string) => {
      if (name === "testdir") return testdir;
      const definition = definitions.findLast((each) => each.startsWith(`${name}=`));
      return definition?.slice(name.length + 1) ?? macro;
    });
  try {
    return path.isAbsolute(file) && statSync(file).isFile() ? file : undefined;
  } catch {
    // The tester says what is wrong with it.
    return undefined;
  }
}

/** The file to give to the tester: `file` itself, if neither it nor an included one must change. */
export function readableFile(stage: Stage, file: string, bytes: Buffer): string {
  const testdir = path.dirname(file);
  const folder = path.join(stage.folder, `copy-${crypto.randomUUID()}`);
  const scripts = new Map<string, string>();
  const copies = new Map<string, string>();
  const changed: string[] = [];

  const store = (script: string): string => {
    const copy = path.join(folder, `included-${scripts.size}`);
    scripts.set(copy, script);
    return copy;
  };
  const accepts = (keyword: string): boolean => testerAccepts(stage, keyword);
  const keywordsOnly: Target = { accepts, store, include: () => undefined };
  const add = (source: string, content: Buffer, copy: string): string => {
    copies.set(source, copy);
    const script = translate(cleanScript(content), keywordsOnly);
    if (script !== content.toString("latin1")) changed.push(source);
    scripts.set(copy, translate(script, { accepts, store, include }));
    return copy;
  };
  const include = (word: string): string | undefined => {
    const source = includedFile(stage, word, testdir);
    return source && (copies.get(source) ?? add(source, readFileSync(source), store("")));
  };
  const main = add(file, bytes, path.join(folder, "test", path.basename(file)));
  if (changed.length === 0) return file;

  mkdirSync(path.dirname(main), { recursive: true });
  // The tester expands a macro after it has split the line, so only a plain path can replace one.
  const plainTestdir = isPlainPath(testdir) ? testdir : path.join(folder, "testdir");
  if (plainTestdir !== testdir) symlinkSync(testdir, plainTestdir);
  for (const [copy, script] of scripts) {
    const placed = script.replaceAll("${testdir}", () => plainTestdir);
    writeFileSync(copy, placed, "latin1");
  }
  return main;
}
