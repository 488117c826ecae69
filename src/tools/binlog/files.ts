/** Finds the files of a log. Their headers and records say what they hold, not their names. */
import { readdirSync, realpathSync, statSync, type Dirent, type Stats } from "node:fs";
import path from "node:path";
import { messageOf, VmodkitError } from "../../model/errors.ts";
import { GZIP_SUFFIX } from "./gzip.ts";

export interface Where {
  /** Only the files at this depth: 0 for `YYYY/`, 1 for `YYYY/MM/`, 2 for `YYYY/MM/DD/`. */
  index?: number;
  /** Only the files whose names fit this strftime format. */
  pattern?: string;
}

export interface Candidate {
  path: string;
  /** True if the user named this file, or its name is like a log's. Such a file must be a log. */
  expected: boolean;
  /** The module writes only below a year's folder. */
  isBelowYear?: boolean;
}

/** What a link leads to. One that is broken or leads in a circle is no file. */
function targetOf(link: string): Stats | undefined {
  try {
    return statSync(link);
  } catch (error) {
    if (isGone(error) || (error as NodeJS.ErrnoException).code === "ELOOP") return undefined;
    throw error;
  }
}

function matcherOf(pattern: string): RegExp {
  const source = (text: string): string =>
    text.replace(/%[-_^0-9]*(.)|[^\w]/g, (all, letter?: string) =>
      letter === undefined
        ? `\\${all}`
        : letter === "%"
          ? "%"
          : "YmdHMSjsyN".includes(letter)
            ? "\\d+"
            : ".+",
    );
  const extension = /\.[^./%]*$/.exec(pattern)?.[0] ?? "";
  const stem = pattern.slice(0, pattern.length - extension.length);
  return new RegExp(
    `(?:^|/)${source(stem).replace(/(\\d\+)+/g, "\\d+")}(?:_\\d+)?${source(extension)}(?:${source(GZIP_SUFFIX)})?$`,
  );
}

export function findFiles(root: string, { index, pattern }: Where): Candidate[] {
  const matcher = pattern === undefined ? undefined : matcherOf(pattern);
  const wantedDepth = index === undefined ? undefined : index + (pattern ?? "").split("/").length;
  // The root itself may be the folder of a year, a month or a day.
  const above = path.dirname(path.resolve(root).replace(/([\\/]\d\d){1,2}$/, ""));
  const seen = new Set<string>();
  const entriesOf = (folder: string): Dirent[] =>
    seen.size < seen.add(realpathSync(folder)).size
      ? readdirSync(folder, { withFileTypes: true })
      : [];
  const visit = (folder: string, depth: number): Candidate[] =>
    entriesOf(folder).flatMap((entry) => {
      const file = path.join(folder, entry.name);
      const kind = entry.isSymbolicLink() ? targetOf(file) : entry;
      if (entry.name.startsWith(".") || entry.name === "lost+found") return [];
      if (kind?.isDirectory()) return unlessGone(() => visit(file, depth + 1));
      if (!kind?.isFile() || (wantedDepth ?? depth) !== depth) return [];
      if (matcher && !matcher.test(file.replaceAll(path.sep, "/"))) return [];
      const isBelowYear = /(^|[\\/])(19[7-9]|2\d\d)\d[\\/]/.test(path.relative(above, file));
      const isLikeLog = /\.log(\.|$)/.test(entry.name) || (isBelowYear && /\d/.test(entry.name));
      return { path: file, expected: !!matcher || isLikeLog, isBelowYear };
    });
  try {
    return statSync(root).isDirectory() ? visit(root, 0) : [{ path: root, expected: true }];
  } catch (cause) {
    throw new VmodkitError("binlog", `cannot read ${root}: ${explained(cause)}`, { cause });
  }
}

/** Tells under which of the roots findFiles has found a file. Of two, the inner root is meant. */
export function rootFinder(roots: readonly string[]): (file: string) => string {
  const asFolder = (name: string): string => path.join(path.resolve(name), path.sep);
  const innerFirst = roots.toSorted((a, b) => asFolder(b).length - asFolder(a).length);
  const known = new Map<string, string>();
  return (file) => {
    const root =
      known.get(file) ??
      innerFirst.find((each) => asFolder(file).startsWith(asFolder(each))) ??
      file;
    known.set(file, root);
    return root;
  };
}

/** By default, only varnishd's user and its group may read a log. */
export function explained(error: unknown): string {
  if ((error as NodeJS.ErrnoException | undefined)?.code !== "EACCES") return messageOf(error);
  const command = 'sudo usermod -aG varnish "$USER"';
  return `${messageOf(error)}; to join varnishd's usual group from your next login, run: ${command}`;
}

export function isGone(error: unknown): boolean {
  return (error as NodeJS.ErrnoException | undefined)?.code === "ENOENT";
}

/** Uses a file that was found earlier. gzip may have replaced the file with NAME.gz since then. */
export function orCompressed<Result>(file: string, use: (file: string) => Result): Result {
  try {
    return use(file);
  } catch (error) {
    if (!isGone(error)) throw error;
    return use(file + GZIP_SUFFIX);
  }
}

/** Old files and folders may be removed at any moment. */
function unlessGone(list: () => Candidate[]): Candidate[] {
  try {
    return list();
  } catch (error) {
    if (isGone(error)) return [];
    throw error;
  }
}
