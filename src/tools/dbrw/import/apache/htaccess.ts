/** Tells `.htaccess` from a server's file, and finds the URL of its folder. */
import path from "node:path";
import { VmodkitError } from "../../../../model/errors.ts";
import { prefixOf } from "../regex.ts";
import { rewriteWordsOf, type Directive } from "./directives.ts";
import { lastValueOf, urlOfFolder, withoutIfModule } from "./scopes.ts";

export interface ApacheFile {
  file: string;
  directives: Directive[];
}

/** A copy may have another name. Then its patterns show it, since they have no slash first. */
export function isHtaccess({ file, directives }: ApacheFile): boolean {
  const all = withoutIfModule(directives);
  if (/htaccess/i.test(path.basename(file)) || lastValueOf(all, "rewritebase")) return true;
  if (all.some(({ name }) => /^(?:<virtualhost|<directory|documentroot)$/.test(name))) return false;
  const starts = all
    .filter(({ name }) => name === "rewriterule")
    .map(({ text }) => prefixOf(rewriteWordsOf(text)[0] ?? ""))
    .filter(Boolean);
  return starts.length > 0 && !starts.some((start) => start.startsWith("/"));
}

const folderOf = ({ file }: ApacheFile): string => path.dirname(path.resolve(file));

/** A file of another name is a copy, whose folder says nothing. */
function isElsewhere(file: ApacheFile, base = "/"): boolean {
  const isShownByBase =
    base !== "/" && path.join(folderOf(file), "/").endsWith(path.join("/", base, "/"));
  return (
    path.basename(file.file) === ".htaccess" && folderOf(file) !== process.cwd() && !isShownByBase
  );
}

/** Without a root, the topmost file is at its `RewriteBase`, or else at `/`. */
export function folderFinder(
  files: readonly ApacheFile[],
  root: string | undefined,
): (file: ApacheFile) => string {
  const [top] = [...files].sort((a, b) => folderOf(a).length - folderOf(b).length);
  const base = root || !top ? "/" : lastValueOf(withoutIfModule(top.directives), "rewritebase");
  return (file) => {
    const url = urlOfFolder(folderOf(file), root ?? folderOf(top ?? file));
    if (url && (root !== undefined || !isElsewhere(top ?? file, base)))
      return path.join("/", base ?? "/", url);
    const problem = root
      ? `${file.file} is not inside ${root}; correct --root`
      : `the URL of the folder of ${file.file} is not known; give the document root with --root`;
    throw new VmodkitError("usage", problem);
  };
}
