/** Copies parts into a project, and keeps the copies up to date. */
import * as fs from "node:fs";
import path from "node:path";
import { VmodkitError } from "../../model/errors.ts";
import { findProject, type ProjectOptions } from "../layout.ts";
import { packageJsonOf } from "../packages.ts";
import { applyChanges, isTaken, type Change } from "../../system/changes.ts";
import { isFolder, readIfPresent, sha256, shownPath } from "../../system/files.ts";
import { plainBytes } from "../../system/text.ts";
import { DESCRIPTOR } from "./catalog.ts";
import { partClosure, PartError } from "./closure.ts";
import { licenseFits } from "./licenses.ts";
import { localFolders, overlaidCatalog, overlaidFile } from "./overlay.ts";
import { isInside, readRecord, RECORD, type PartsRecord } from "./record.ts";

/** What is left out stays as the last import had it. Folders are from the project's root. */
export interface PartsOptions extends ProjectOptions {
  sourceBase?: string;
  avoid?: readonly string[];
  localDirs?: readonly string[];
  withTests?: boolean;
  symbolic?: boolean;
  dryRun?: boolean;
}

export interface PartsResult {
  parts: string[];
  written: string[];
  removed: string[];
}

const LINK = "link";

/** A checkout with other line ends is not edited. */
function digest(content: Buffer): string {
  return sha256(plainBytes(content));
}

function stateOf(file: string): string | undefined {
  if (!isTaken(file)) return undefined;
  return fs.lstatSync(file).isSymbolicLink() ? LINK : digest(fs.readFileSync(file));
}

/** Each file that the request stands for, by its path from the root. */
function wantedFiles(
  root: string,
  request: PartsRecord,
): { parts: string[]; files: Map<string, Change> } {
  const localDirs = localFolders(root, request.localDirs);
  const parts = partClosure(overlaidCatalog(localDirs), request.parts, request.avoid);
  const { license } = packageJsonOf(root);
  const files = new Map<string, Change>();
  for (const part of parts) {
    if (!licenseFits(part.license, license)) {
      const problem = `part ${part.name} is ${part.license}, which does not fit the project's ${license ?? "lack of a licence"}`;
      throw new PartError(
        "license",
        part.chain,
        problem,
        `leave it out with --avoid ${part.name}, or change the license in package.json`,
      );
    }
    const own = [part, ...part.features].flatMap((each) => each.files);
    for (const name of [DESCRIPTOR, ...own, ...(request.withTests ? part.tests : [])]) {
      const relative = path.posix.join(request.sourceBase, part.name, name);
      const [file, { content, origin }] = [
        path.join(root, relative),
        overlaidFile(localDirs, part.chain, name),
      ];
      if (origin === file)
        throw new VmodkitError(
          "usage",
          `${relative} would be copied onto itself; name another --source-base`,
        );
      const isLinked = request.symbolic && origin !== undefined;
      files.set(
        relative,
        isLinked
          ? {
              file,
              linkTo: path.relative(
                path.join(fs.realpathSync(root), relative, ".."),
                fs.realpathSync(origin),
              ),
            }
          : { file, content },
      );
    }
  }
  return { parts: parts.map(({ name }) => name), files };
}

function isCurrent(change: Change, state: string | undefined): boolean {
  if ("linkTo" in change) return state === LINK && fs.readlinkSync(change.file) === change.linkTo;
  return state === ("content" in change ? digest(change.content as Buffer) : undefined);
}

function removeEmptyParents(root: string, file: string): void {
  for (let name = path.dirname(file); name !== "."; name = path.dirname(name)) {
    const folder = path.join(root, name);
    if (isFolder(folder) && fs.readdirSync(folder).length === 0) fs.rmdirSync(folder);
  }
}

async function carryOut(
  root: string,
  old: PartsRecord,
  request: PartsRecord,
  dryRun = false,
): Promise<PartsResult> {
  const { parts, files } = wantedFiles(root, request);
  const gone = Object.keys(old.files).filter((name) => !files.has(name));
  const all = [
    ...files,
    ...gone.map((name): [string, Change] => [name, { file: path.join(root, name), remove: true }]),
  ];
  const due = all.filter(([, change]) => !isCurrent(change, stateOf(change.file)));
  const edited = due
    .filter(([name, { file }]) => ![undefined, old.files[name]].includes(stateOf(file)))
    .map(([name]) => name);
  if (edited.length > 0) {
    const advice =
      "keep the change as a file or a .diff under --local-dir, and remove the copy; " +
      "for a part of your own, use --avoid";
    throw new PartError(
      "edited",
      [path.relative(request.sourceBase, edited[0] ?? "").split(path.sep)[0] ?? ""],
      `${edited.join(", ")} has been edited`,
      advice,
    );
  }

  const states = [...files].map(([name, change]): [string, string] => [
    name,
    "content" in change ? digest(change.content as Buffer) : LINK,
  ]);
  const record = {
    file: path.join(root, RECORD),
    content: `${JSON.stringify({ ...request, files: Object.fromEntries(states) }, null, 2)}\n`,
  };
  const changes = [
    ...due.map(([, change]) => change),
    ...(readIfPresent(record.file)?.toString() === record.content ? [] : [record]),
  ];
  if (!dryRun) {
    await applyChanges(changes);
    for (const name of gone) removeEmptyParents(root, name);
  }
  const filesOf = (removed: boolean): string[] =>
    changes.filter((change) => "remove" in change === removed).map(({ file }) => file);
  return { parts, written: filesOf(false), removed: filesOf(true) };
}

/** Adds these parts, and all that they depend on, to those that the project has imported. */
export async function importParts(
  names: readonly string[],
  options: PartsOptions = {},
): Promise<PartsResult> {
  const { root } = findProject(options);
  const old = readRecord(root);
  const fromRoot = (folder: string): string =>
    path.relative(root, path.resolve(root, folder)) || ".";
  const {
    avoid = [],
    localDirs = [],
    withTests = old.withTests,
    symbolic = old.symbolic,
  } = options;
  const sourceBase = fromRoot(options.sourceBase ?? old.sourceBase);
  if (!isInside(sourceBase))
    throw new VmodkitError(
      "usage",
      `${shownPath(path.resolve(root, sourceBase))} is outside the project`,
    );
  const request = {
    ...old,
    sourceBase,
    withTests,
    symbolic,
    parts: [...new Set([...old.parts, ...names])].filter((name) => !avoid.includes(name)),
    avoid: [...new Set([...old.avoid.filter((name) => !names.includes(name)), ...avoid])],
    localDirs: [...new Set([...localDirs.map(fromRoot), ...old.localDirs])],
  };
  return carryOut(root, old, request, options.dryRun);
}

/** Repeats the recorded request. */
export async function updateParts(
  options: ProjectOptions & { dryRun?: boolean } = {},
): Promise<PartsResult> {
  const { root } = findProject(options);
  if (!isTaken(path.join(root, RECORD)))
    throw new VmodkitError(
      "project",
      "the project has imported no part; run: vmodkit parts import NAME",
    );
  const record = readRecord(root);
  return carryOut(root, record, record, options.dryRun);
}
