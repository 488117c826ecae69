/** Finds the VTC files that a run is about. */
import { existsSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../../model/errors.ts";
import type { Layout } from "../../project/layout.ts";
import { isFolder, shownPath, walk } from "../../system/files.ts";
import { plainBytes, readSource } from "../../system/text.ts";
import { TITLE_KEYWORDS } from "./keywords.ts";

export interface TestFile {
  file: string;
  /** The path from the project's root. */
  name: string;
  /** What its `vtest` or `varnishtest` line says. */
  title: string;
}

const TITLE = new RegExp(`^[ \\t]*(?:${TITLE_KEYWORDS.join("|")})[ \\t]+(.*)$`, "m");

function titleOf(source: string): string {
  const line = TITLE.exec(source)?.[1]?.trim() ?? "";
  return /^"(.*)"$|^\{(.*)\}$/.test(line) ? line.slice(1, -1).replace(/\\(["\\])/g, "$1") : line;
}

export function describeTest(root: string, file: string): TestFile {
  return {
    file,
    name: shownPath(file, root),
    title: titleOf(plainBytes(readSource(file)).toString()),
  };
}

/** A project inside the folder, such as a fixture, has tests of its own. */
function vtcFilesIn(folder: string): string[] {
  const { files, folders } = walk(folder);
  const nested = folders.filter((inner) => inner !== folder && isFolder(path.join(inner, "vcc")));
  return files.filter(
    (file) => file.endsWith(".vtc") && !nested.some((inner) => file.startsWith(inner + path.sep)),
  );
}

export function matches({ name, title }: TestFile, filter: string): boolean {
  return `${name}\n${title}`.toLowerCase().includes(filter.toLowerCase());
}

export interface Selection {
  /** Each is a file, a folder, a module's name, or else a part of a test's name or title. */
  targets: readonly string[];
  filter?: string;
  /** The folders that a relative path may start from. */
  bases: readonly string[];
}

/** Finding nothing for any target is an error: a typing mistake must not look like a pass. */
export function discoverTests(layout: Layout, { targets, filter, bases }: Selection): TestFile[] {
  const describe = (file: string): TestFile => describeTest(layout.root, file);
  const select = (target: string): TestFile[] => {
    const places = [path.join(layout.tests, "vtc"), ...bases];
    const found = places.map((base) => path.resolve(base, target)).find(existsSync);
    if (found !== undefined) return (isFolder(found) ? vtcFilesIn(found) : [found]).map(describe);
    return vtcFilesIn(layout.tests)
      .map(describe)
      .filter((test) => matches(test, target));
  };

  const tests = new Map<string, TestFile>();
  for (const target of targets.length > 0 ? targets : [layout.tests]) {
    const selected = select(target);
    if (selected.length === 0) {
      const fix = "put .vtc files under test/, or name a file, a folder or a module";
      throw new VmodkitError("test", `no tests found for ${shownPath(target)}; ${fix}`);
    }
    for (const test of selected) if (!filter || matches(test, filter)) tests.set(test.file, test);
  }
  if (tests.size === 0) {
    throw new VmodkitError("test", `no tests found with "${filter ?? ""}" in their name or title`);
  }
  return [...tests.values()];
}
