/** Reads the files of a server's configuration, and finds those that they include. */
import { closeSync, existsSync, openSync, readSync, realpathSync, statSync } from "node:fs";
import path from "node:path";
import { isFolder, listFolder } from "../../../system/files.ts";
import { decodeText, readSource } from "../../../system/text.ts";
import { CannotConvert } from "./outcome.ts";
import { escapeText } from "./regex.ts";

const MOST_MIB = 128;
const MOST_DEPTH = 16;
const MOST_INCLUDES = 100_000;

function expand(folder: string, [name, ...rest]: string[]): string[] {
  if (name === undefined) return existsSync(folder) ? [folder] : [];
  if (!/[*?]/.test(name)) return expand(path.join(folder, name), rest);
  const pattern = escapeText(name).replaceAll("\\*", ".*").replaceAll("\\?", ".");
  const names = isFolder(folder) ? listFolder(folder).sort() : [];
  return names
    .filter((each) => !each.startsWith(".") && new RegExp(`^${pattern}$`).test(each))
    .flatMap((each) => expand(path.join(folder, each), rest));
}

const identityOf = (file: string): string => (existsSync(file) ? realpathSync(file) : file);

export class ConfigFiles {
  readonly #texts = new Map<string, string>();
  readonly #included = new Set<string>();
  readonly #open: string[] = [];
  #includes = 0;

  constructor(private readonly encoding?: string) {}

  /** A file is read once, so that it may be a pipe. */
  text(file: string): string {
    const encoding = { name: this.encoding, setting: "--encoding windows-1252" };
    const text = this.#texts.get(file) ?? decodeText(readSource(file, MOST_MIB), file, encoding);
    this.#texts.set(file, text);
    return text;
  }

  /** Enough to tell a spreadsheet's kind. It may be far larger than other files, or in any encoding. */
  startOf(file: string): string {
    if (!existsSync(file) || !statSync(file).isFile()) return "";
    const start = Buffer.alloc(1 << 16);
    const descriptor = openSync(file, "r");
    const size = readSync(descriptor, start);
    closeSync(descriptor);
    return start
      .toString("utf8", 0, size)
      .replace(/[\ufeff\ufffd\0]/g, "")
      .replace(/\r\n?/g, "\n");
  }

  wasIncluded(file: string): boolean {
    return this.#included.has(identityOf(file));
  }

  /** Calls `read` for each file that `name` stands for. Throws CannotConvert if one is missing. */
  include(name: string, from: string, read: (file: string) => void): void {
    if (this.#open.length >= MOST_DEPTH || ++this.#includes > MOST_INCLUDES) {
      throw new CannotConvert("there are too many includes");
    }
    // A name is relative to the server's own folder, which is usually one of these.
    const near = path.dirname(this.#open[0] ?? from);
    const starts = path.isAbsolute(name) ? ["/"] : [near, path.join(near, "..")];
    const found = starts.map((start) => expand(start, name.split("/"))).find((all) => all.length);
    const files = (found ?? []).flatMap((file) => (isFolder(file) ? expand(file, ["*"]) : [file]));
    const folder = /[*?]/.test(name) ? path.dirname(name.replace(/[*?].*/s, "*")) : undefined;
    const isEmpty =
      folder !== undefined && starts.some((start) => isFolder(path.join(start, folder)));
    if (!found && !isEmpty)
      throw new CannotConvert(`${name} was not found, so its rules are missing`);
    this.#open.push(from);
    try {
      for (const file of files.filter((each) => !isFolder(each))) {
        if (this.#open.map(identityOf).includes(identityOf(file))) {
          throw new CannotConvert(`${file} includes itself`);
        }
        this.#included.add(identityOf(file));
        read(file);
      }
    } finally {
      this.#open.pop();
    }
  }
}
